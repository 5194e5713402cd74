#include "controller/truth/truth_node.hpp"

#include <algorithm>

#include "ephem/core/stopwatch.hpp"

namespace starloop {
namespace {

// Twice what the camera reports, so that each of its stars has its true place here.
constexpr std::size_t true_star_count = 2 * most_marked_stars;

MissionPlan plan_at_first_set(Spacecraft& spacecraft, const Rig& rig) {
  spacecraft.fly_to(epoch_of_set(rig, 0));
  return spacecraft.mission_plan();
}

double separation_of_nearest_two(const SetRecord& set, const Ephemeris& ephemeris) {
  std::vector<Vector3> ways;
  for (const Body body : all_bodies) {
    if (std::ranges::count(set.looks, body, [](const LookRecord& record) { return record.order.look.body; }) == 0)
      continue;
    ways.emplace_back(ephemeris.geocentric(body, set.epoch).position - set.truth.position);
  }
  std::ranges::sort(ways, {}, [](const Vector3& way) { return way.norm(); });
  return ways.size() >= 2 ? angle_between(ways[0], ways[1]) : NAN;
}

}  // namespace

TruthNode::TruthNode(const Rig& rig, const LoopHooks& hooks, const std::optional<std::filesystem::path>& recording)
    : rig_(rig),
      world_(load_world(rig.data)),
      catalogue_(load_stars(rig.data)),
      spacecraft_(rig, world_),
      plan_(plan_at_first_set(spacecraft_, rig)),
      cable_(rig),
      loop_(rig, world_.ephemeris, plan_, true, hooks) {
  if (recording) recorder_.emplace(*recording, rig, plan_);
}

/// Sends a look's two scenes to the stimulator, and notes what they truly hold.
LookRecord TruthNode::stage_look(const Epoch& epoch, const Look& look) {
  auto scenes = spacecraft_.point(look.pointing, next_frame_);
  scenes[0].exposure = rig_.camera.exposure_ms * millisecond;
  // From nav's estimate, as a real camera would have to.
  scenes[1].exposure = exposure_for(
      rig_.camera, apparent_body(world_.ephemeris, look.body, observer_at(world_.ephemeris, epoch, look.estimate)));
  for (const TrueScene& scene : scenes) loop_.hub().send(Role::stimulator, scene);

  const Observer observer = observer_at(world_.ephemeris, scenes[0].epoch, scenes[0].state);
  const ApparentBody body = apparent_body(world_.ephemeris, look.body, observer);
  const Lens lens = true_lens(rig_.camera, rig_.sensor);
  LookRecord record;
  record.order = {epoch, std::exchange(next_frame_, next_frame_ + scenes.size()), look};
  record.truth = {pointing_of(lens, scenes[0].camera_from_icrf), body.direction, {}};
  for (const PredictedStar& star :
       predict_stars({catalogue_, observer}, scenes[0].camera_from_icrf, lens, true_star_count)) {
    record.truth.stars.push_back(star.pixel);
  }
  record.true_radius = angular_radius(look.body, body.distance);
  return record;
}

void TruthNode::take_looks(SetRecord& set, const std::vector<Look>& looks) {
  // Every scene goes out first, so that the stimulator renders while the camera measures.
  RecordedSet inputs{set.epoch, set.truth, {}};
  for (const Look& look : looks) {
    const LookRecord& record = set.looks.emplace_back(stage_look(set.epoch, look));
    inputs.looks.push_back({record.order, record.truth});
  }
  if (recorder_) recorder_->begin_set(inputs);

  for (LookRecord& record : set.looks) {
    std::array<Frame, 2> frames;
    for (Frame& frame : frames) {
      frame = loop_.hub().receive<Frame>(Role::stimulator);
      frame.epoch = set.epoch;  // the on-board clock's reading, and not the true time
      set.timing.stimulator += std::exchange(frame.busy_s, 0);
    }
    record.images = {frames[0].image, frames[1].image};
    const std::vector<Frame> arriving = cable_.carry(frames);
    loop_.show(record.order, arriving);
    if (recorder_) recorder_->add_frames(record.order, arriving);
  }
  for (LookRecord& record : set.looks) {
    record.measurement = loop_.measurement_for(record.order);
    set.timing.camera += record.measurement.busy_s;
  }
}

SetRecord TruthNode::fly_set(std::size_t index) {
  const Stopwatch whole;
  const Epoch epoch = epoch_of_set(rig_, index);
  spacecraft_.fly_to(epoch);
  SetRecord set{index, epoch, spacecraft_.state(), world_.ephemeris.geocentric(Body::moon, epoch).position};
  take_looks(set, loop_.ask_for_looks(epoch, index + 1 == set_count(rig_.schedule)));
  set.separation = separation_of_nearest_two(set, world_.ephemeris);

  SetResults results;
  for (const LookRecord& record : set.looks) results.measurements.push_back(record.measurement);
  const Estimate estimate = loop_.navigate(sightings_among(epoch, results.measurements));
  set.report = results.report = estimate.report;
  if (recorder_) recorder_->end_set(results);
  if (set.report.burn) set.flown_delta_v = spacecraft_.burn(set.report.burn->delta_v);
  set.timing.nav = estimate.busy_s;
  set.timing.whole = whole.seconds();
  return set;
}

}  // namespace starloop
