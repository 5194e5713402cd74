#include "controller/nodes/truth/truth_node.hpp"

#include "ephem/core/stopwatch.hpp"

namespace starloop {
TruthNode::TruthNode(const Rig& rig, const LoopHooks& hooks, const std::optional<BenchCalibration>& calibration,
                     const std::optional<UnitCalibration>& unit)
    : rig_(rig),
      world_(load_world(rig.data)),
      spacecraft_(rig, world_),
      cable_(rig),
      loop_(rig, world_.ephemeris, Cast{true, true, rig.nodes.has_simulator()}, hooks),
      simulator_(rig.nodes.has_simulator() ? std::make_unique<Simulator>(rig, world_, loop_.hub()) : nullptr),
      plan_(plan_at_first_set()),
      answers_(rig, world_, spacecraft_.body_that_matters()),
      pacer_(simulator_ ? pacer_of(rig, loop_.hub(), [this] { return simulator_->now(); })
                        : pacer_of(rig, loop_.hub())) {
  loop_.brief_nav(plan_);
  if (rig.bench.kind != BenchKind::none) bench_.emplace(loop_, rig, calibration);
  if (rig.attitude.enabled)
    turning_.emplace(rig, world_.earth_orientation, simulator_ ? simulator_->attitudes() : nullptr);
  if (unit) unit_.emplace(rig, world_.ephemeris, unit, [this] { loop_.hub().pause(millisecond); });
}

void TruthNode::fly_to(const Epoch& epoch) {
  if (simulator_) return spacecraft_.be_at(epoch, simulator_->state_at(epoch));
  spacecraft_.fly_to(epoch);
}

MissionPlan TruthNode::plan_at_first_set() {
  fly_to(epoch_of_set(rig_, 0));
  return spacecraft_.mission_plan();
}

/// The display's axes stand for the tracker's, and hold still until the unit has answered.
TrackerAnswer TruthNode::ask_unit(const TrueScene& scene, const Epoch& stamp) {
  const Matrix3 centre =
      centre_from_lens(true_lens(rig_.attitude.tracker.camera, rig_.sensor)) * scene.camera_from_icrf;
  const UnitCalibration& calibration = unit_->calibration();
  TrackerAnswer answer{stamp, std::nullopt, calibration.scatter};
  if (const auto numbers = unit_->hold({centre, scene.epoch, scene.state}, 1); !numbers.empty())
    answer.tracker_from_icrf =
        calibration.unit_from_display.transpose() * unit_from_icrf(numbers.back(), rig_.unit.convention);
  return answer;
}

TruthNode::Exposures TruthNode::begin_ideal_look(SetRecord& set, const Order& order, double body_exposure) {
  ByShot<TrueScene> scenes = spacecraft_.point(order.look.pointing, order.first_frame);
  scenes[Shot::stars].exposure = rig_.camera.exposure_ms * millisecond;
  scenes[Shot::body].exposure = body_exposure;
  set.looks.push_back(answers_.look_of(order, scenes));
  return {{scenes[Shot::stars], set.epoch}, {scenes[Shot::body], set.epoch}};
}

TruthNode::Exposures TruthNode::begin_turned_look(SetRecord& set, Order order, double body_exposure,
                                                  TurningBody& body) {
  TurnedLook turned = body.take(order, body_exposure, spacecraft_.boresight_shift());
  Exposures exposures;
  ByShot<TrueScene> own;
  for (const auto& [shot, middle, exposure, swing] : turned.shots) {
    TrueScene scene = spacecraft_.scene_at(middle);
    const bool is_tracker = shot == Shot::tracker;
    if (is_tracker) scene.impairments = {};
    scene.camera_from_icrf = swing.mean;
    if (is_tracker && unit_) {
      // A unit errs alike on one field, so a look's last shot is worth all of them.
      if (order.epoch - middle < exposure) order.tracker_answers.push_back(ask_unit(scene, middle));
      continue;
    }
    scene.frame =
        is_tracker ? order.tracker_frames.emplace_back(next_tracker_frame_++) : frame_number(order.first_frame, shot);
    scene.shot = shot;
    scene.turn_rate = swing.rate;
    scene.exposure = exposure;
    double& blur_px = scene.impairments.upsets.defocus_px;
    blur_px = std::hypot(blur_px,
                         swing.shake * nominal_lens(is_tracker ? rig_.attitude.tracker.camera : rig_.camera).focal_px);
    if (!is_tracker) own[shot] = scene;
    exposures.push_back({scene, middle});
  }
  order.gyros = std::move(turned.gyros);
  LookRecord& record = set.looks.emplace_back(answers_.look_of(order, own));
  record.truth.attitudes = turned.truth;
  record.path = std::move(turned.path);
  return exposures;
}

/// Points the camera, and adds the look to the set.
TruthNode::Exposures TruthNode::begin_look(SetRecord& set, const Look& look) {
  const Order order{set.epoch, first_frame_of_look(looks_taken_++), look};
  const double body_exposure = loop_.platform().target_exposure(look, set.epoch, rig_.camera, world_.ephemeris);
  Exposures exposures =
      turning_ ? begin_turned_look(set, order, body_exposure, *turning_) : begin_ideal_look(set, order, body_exposure);
  for (const Exposure& exposure : exposures) {
    if (renders_ahead()) loop_.hub().send(Role::stimulator, exposure.scene);
  }
  return exposures;
}

std::optional<Frame> TruthNode::frame_of(const TrueScene& scene) {
  if (bench_) return bench_->frame_of(scene);
  if (!renders_ahead()) loop_.hub().send(Role::stimulator, scene);
  return loop_.hub().receive<Frame>(Role::stimulator);
}

/// Passes a look's frames down the cable to the camera, and returns those that arrived.
std::vector<Frame> TruthNode::expose(SetRecord& set, LookRecord& record, const Exposures& exposures) {
  std::vector<Frame> arrived;
  for (const auto& [scene, stamp] : exposures) {
    pacer_->await_shot(scene.shot);
    std::optional<Frame> frame = frame_of(scene);
    pacer_->note_frame(frame ? std::optional(frame->busy_s) : std::nullopt);
    if (!frame) continue;
    frame->epoch = stamp;
    set.timing.stimulator += std::exchange(frame->busy_s, 0);
    if (scene.shot != Shot::tracker) record.images[scene.shot] = frame->image;
    const std::vector<Frame> arriving = cable_.carry(*frame);
    loop_.pass_frames(record.order, arriving);
    arrived.insert(arrived.end(), arriving.begin(), arriving.end());
  }
  loop_.pass_order(record.order);
  return arrived;
}

void TruthNode::take_looks(SetRecord& set, const std::vector<Look>& looks, SetListener& listener) {
  std::vector<Exposures> scenes;
  scenes.reserve(looks.size());
  for (const Look& look : looks) scenes.push_back(begin_look(set, look));
  listener.begin_set(set);
  for (std::size_t index = 0; index < looks.size(); ++index)
    listener.add_frames(set.looks[index].order, expose(set, set.looks[index], scenes[index]));
  for (LookRecord& record : set.looks) {
    record.measurement = loop_.measurement_for(record.order);
    set.timing.camera += record.measurement.busy_s;
  }
}

/// A late measurement is kept from nav and from the score. The listener hears it whole, so a replay can check it.
void TruthNode::navigate(SetRecord& set, SetListener& listener) {
  const bool is_late = pacer_->is_overdue();
  std::vector<Measurement> measurements;
  for (LookRecord& record : set.looks) {
    measurements.emplace_back(record.measurement).is_late = is_late;
    if (is_late)
      record.measurement = {
          .epoch = set.epoch, .body = record.order.look.body, .reason = "it was measured after the next set was due"};
  }
  const Estimate estimate = loop_.navigate(sightings_among(set.epoch, measurements));
  pacer_->end_set();
  set.report = estimate.report;
  set.timing.nav = estimate.busy_s;
  listener.end_set(measurements, set.report);
}

std::vector<Look> TruthNode::choose_looks(const Epoch& epoch, const std::vector<Thrust>& readings,
                                          bool is_pointed_by_nav) {
  std::vector<Look> looks =
      loop_.ask_for_looks(epoch, next_set_ == set_count(rig_.schedule), readings,
                          turning_ && !is_pointed_by_nav ? turning_->coarse_pointing(epoch) : std::nullopt);
  // One body faces one way. A nav that asks for several looks gets the next of them in each set.
  if (turning_ && !looks.empty()) looks = {looks[looks_taken_ % looks.size()]};
  return pacer_->within_reach(std::move(looks));
}

std::optional<SetRecord> TruthNode::fly_next_set(SetListener& listener) {
  const std::size_t sets = set_count(rig_.schedule);
  if (next_set_ == sets) return std::nullopt;
  const std::size_t index = pacer_->await_set(next_set_);
  next_set_ = index + 1;

  Stopwatch whole;
  const Epoch epoch = epoch_of_set(rig_, index);
  // A simulator has to be told where to turn before it flies on.
  const bool steers_first = simulator_ && simulator_->is_steered();
  if (!steers_first) fly_to(epoch);
  std::vector<Thrust> readings = spacecraft_.take_readings();
  const std::vector<Look> looks = choose_looks(epoch, readings, steers_first);
  if (simulator_) simulator_->steer(epoch, looks);
  if (steers_first) {
    fly_to(epoch);
    whole = {};
  }
  SetRecord set = answers_.set_at(index, epoch, spacecraft_.state());
  set.readings = std::move(readings);
  take_looks(set, looks, listener);
  navigate(set, listener);
  if (simulator_) simulator_->report(set);
  if (const auto& burn = set.report.burn)
    set.flown_delta_v = simulator_ ? burn->delta_v : spacecraft_.burn(burn->delta_v);
  set.separation = answers_.separation_in(set);
  set.camera_restarted = std::exchange(camera_restarts_, loop_.camera_restarts()) < loop_.camera_restarts();
  set.timing.whole = whole.seconds();
  return set;
}

}  // namespace starloop
