#include "controller/nodes/truth_node.hpp"

#include "controller/nodes/crew.hpp"
#include "ephem/core/random.hpp"

namespace starloop {

TruthNode::TruthNode(const Rig& rig, Hub& hub)
    : rig_(rig), hub_(hub), world_(load_world(rig.data)), spacecraft_(rig, world_) {
  spacecraft_.fly_to(epoch_of_set(rig, 0));
  const MissionPlan plan = spacecraft_.mission_plan();
  aim_ = plan.aim;
  for (const Role role : crew_roles) hub.receive<Hello>(role);
  hub.send(Role::stimulator, StimulatorSetup{rig.data, rig.camera, rig.sky});
  hub.send(Role::camera, CameraSetup{rig.data, rig.camera, rig.measure});
  // Not the run's seed, from which the true errors could be drawn again.
  hub.send(Role::camera, SensorSetup{rig.sensor, Random(rig.run.seed, "sensor").bits()});
  hub.send(Role::nav, NavSetup{rig.data, rig.forces, rig.nav, rig.camera.fov_deg, plan});
  for (const Role role : crew_roles) hub.receive<Ready>(role);
}

std::vector<LookRecord> TruthNode::take_looks(const Epoch& epoch, const std::vector<Look>& looks) {
  const auto shutter = spacecraft_.at_shutter();
  const Observer observer = observer_at(world_.ephemeris, shutter.epoch, shutter.state);
  std::vector<LookRecord> records;
  // Every scene goes out first, so that the stimulator renders while the camera measures.
  for (const Look& look : looks) {
    const auto scenes = spacecraft_.point(look.pointing, next_frame_);
    for (const TrueScene& scene : scenes) hub_.send(Role::stimulator, scene);
    const ApparentBody body = apparent_body(world_.ephemeris, look.body, observer);
    LookRecord& record = records.emplace_back();
    record.first_frame = next_frame_;
    record.look = look;
    record.true_pointing = pointing_of(true_lens(rig_.camera, rig_.sensor), scenes[0].camera_from_icrf);
    record.true_direction = body.direction;
    record.true_radius = angular_radius(look.body, body.distance);
    next_frame_ += scenes.size();
  }
  for (const LookRecord& record : records) {
    hub_.send(Role::camera, Order{epoch, record.first_frame, record.look});
    for (std::size_t shot = 0; shot < names_of(Shot{}).size(); ++shot) {
      auto light = hub_.receive<LightFrame>(Role::stimulator);
      light.epoch = epoch;  // the on-board clock's reading, and not the true time
      hub_.send(Role::camera, std::move(light));
    }
  }
  for (LookRecord& record : records) {
    record.measurement = hub_.receive<Measurement>(Role::camera);
    hub_.send(Role::nav, record.measurement);
  }
  return records;
}

SetRecord TruthNode::fly_set(std::size_t index) {
  const Epoch epoch = epoch_of_set(rig_, index);
  spacecraft_.fly_to(epoch);
  SetRecord set{index, epoch, spacecraft_.state()};
  hub_.send(Role::nav, Tick{epoch, index + 1 == set_count(rig_.schedule)});
  set.looks = take_looks(epoch, hub_.receive<Command>(Role::nav).looks);
  set.report = hub_.receive<Estimate>(Role::nav).report;
  if (set.report.burn) {
    if (!rig_.nav.guidance.enabled) throw node_error(Role::nav, "asked for a burn, but guidance is off");
    set.flown_delta_v = spacecraft_.burn(set.report.burn->delta_v);
  }
  return set;
}

}  // namespace starloop
