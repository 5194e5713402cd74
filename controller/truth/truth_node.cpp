#include "controller/truth/truth_node.hpp"

#include <algorithm>
#include <set>

#include <sys/resource.h>
#include <unistd.h>

#include "ephem/dynamics/centres.hpp"

namespace starloop {
namespace {

// Twice what the camera reports, so that each of its stars has its true place here.
constexpr std::size_t true_star_count = 2 * most_marked_stars;

MissionPlan plan_at_first_set(Spacecraft& spacecraft, const Rig& rig) {
  spacecraft.fly_to(epoch_of_set(rig, 0));
  return spacecraft.mission_plan();
}

std::vector<BodyId> charted_bodies(const BodyModel& centre, const Rig& rig, const Ephemeris& ephemeris) {
  std::vector<BodyId> bodies{centre.id};
  for (const BodyModel& body : ephemeris.bodies()) {
    const bool is_of_interest = body.id == Body::moon || std::ranges::count(rig.nav.targets.candidates, body.id) > 0;
    if (body.parent == centre.naif_id && is_of_interest) bodies.push_back(body.id);
  }
  return bodies;
}

double separation_of_nearest_two(const SetRecord& set, const Ephemeris& ephemeris) {
  std::set<BodyId> bodies;
  for (const LookRecord& record : set.looks) bodies.insert(record.order.look.body);
  bodies.erase(Body::satellite);
  std::vector<Vector3> ways(bodies.size());
  std::ranges::transform(bodies, ways.begin(), [&](const BodyId& body) -> Vector3 {
    return ephemeris.geocentric(body, set.epoch).position - set.truth.position;
  });
  std::ranges::sort(ways, {}, [](const Vector3& way) { return way.norm(); });
  return ways.size() >= 2 ? angle_between(ways[0], ways[1]) : NAN;
}

}  // namespace

TruthNode::TruthNode(const Rig& rig, const LoopHooks& hooks, const std::optional<std::filesystem::path>& recording,
                     const std::optional<BenchCalibration>& calibration)
    : rig_(rig),
      world_(load_world(rig.data)),
      catalogue_(load_stars(rig.data)),
      spacecraft_(rig, world_),
      plan_(plan_at_first_set(spacecraft_, rig)),
      charted_(charted_bodies(spacecraft_.body_that_matters(), rig, world_.ephemeris)),
      cable_(rig),
      loop_(rig, world_.ephemeris, plan_, true, hooks),
      timetable_(timetable_of(rig)),
      head_(rig.nav.targets.slew_rate_deg_s * degree) {
  if (rig.bench.kind != BenchKind::none) bench_.emplace(loop_, rig, calibration);
  if (recording) recorder_.emplace(*recording, rig, plan_);
  if (rig.run.clock == Clock::real_time) pace_.emplace();
  wall_ = {};
}

/// In real time one head takes one look. A nav that asks for more gets each in turn.
std::vector<Look> TruthNode::within_reach(const std::vector<Look>& looks, std::size_t index) {
  if (!pace_ || looks.empty()) return looks;
  const Look& look = looks[next_frame_ / frames_per_look % looks.size()];
  if (!head_.turn_to(direction_of(look.pointing.centre), epoch_of_set(rig_, index))) return {};
  return {look};
}

TruthNode::Scenes TruthNode::scenes_of(const Epoch& epoch, const Look& look) {
  Scenes scenes = spacecraft_.point(look.pointing, std::exchange(next_frame_, next_frame_ + frames_per_look));
  scenes[0].exposure = rig_.camera.exposure_ms * millisecond;
  // From nav's estimate, as a real camera would have to.
  scenes[1].exposure =
      rig_.telescope.enabled
          ? rig_.telescope.exposure_ms * millisecond
          : exposure_for(rig_.camera, apparent_body(world_.ephemeris, look.body,
                                                    observer_at(world_.ephemeris, epoch, look.estimate)));
  return scenes;
}

LookRecord TruthNode::truth_of(const Epoch& epoch, const Look& look, const TrueScene& scene) const {
  const Ephemeris& ephemeris = world_.ephemeris;
  const Lens lens = bench_ ? prewarp_lens(rig_.camera, rig_.prewarp) : true_lens(rig_.camera, rig_.sensor);
  LookRecord record;
  record.order = {epoch, scene.frame, look};
  record.truth.pointing = pointing_of(lens, scene.camera_from_icrf);
  Observer observer = observer_at(ephemeris, scene.epoch, scene.state);
  if (rig_.telescope.enabled) {
    const SitePose site = pose_of(rig_.telescope.site, scene.epoch, world_.earth_orientation);
    observer = observer_at(ephemeris, scene.epoch, site.state);
    record.truth.direction = satellite_in_sky(ephemeris, scene.epoch, site, scene.state).direction;
  } else {
    const ApparentBody body = apparent_body(ephemeris, look.body, observer);
    record.truth.direction = body.direction;
    record.true_radius = body.angular_radius();
  }
  for (const PredictedStar& star : predict_stars({catalogue_, observer}, scene.camera_from_icrf, lens, true_star_count))
    record.truth.stars.push_back(star.pixel);
  return record;
}

std::optional<Frame> TruthNode::frame_of(const TrueScene& scene, std::size_t index) {
  // Evenly spaced, as a camera's frames are.
  if (pace_ && scene.shot == Shot::body)
    loop_.hub().pause(timetable_.due(static_cast<double>(index) + 0.5) - wall_.seconds());
  const double asked = wall_.seconds();
  if (pace_ && !bench_) loop_.hub().send(Role::stimulator, scene);
  std::optional<Frame> frame = bench_ ? bench_->frame_of(scene) : loop_.hub().receive<Frame>(Role::stimulator);
  // It cannot have been ready any sooner, so the time since is never understated.
  last_frame_made_ = frame ? asked + frame->busy_s : wall_.seconds();
  return frame;
}

void TruthNode::take_looks(SetRecord& set, const std::vector<Look>& looks) {
  RecordedSet inputs{set.epoch, set.truth, {}, set.readings};
  std::vector<Scenes> scenes;
  for (const Look& look : looks) {
    // Where nothing holds them back the scenes all go out first, so that the stimulator renders while the camera
    // measures.
    for (const TrueScene& scene : scenes.emplace_back(scenes_of(set.epoch, look))) {
      if (!pace_ && !bench_) loop_.hub().send(Role::stimulator, scene);
    }
    const LookRecord& record = set.looks.emplace_back(truth_of(set.epoch, look, scenes.back().front()));
    inputs.looks.push_back({record.order, record.truth});
  }
  to_recording([inputs](Recorder& recorder) { recorder.begin_set(inputs); });

  for (std::size_t index = 0; index < looks.size(); ++index) {
    LookRecord& record = set.looks[index];
    std::vector<Frame> arrived;
    for (const TrueScene& scene : scenes[index]) {
      std::optional<Frame> frame = frame_of(scene, set.index);
      if (!frame) continue;
      frame->epoch = set.epoch;  // the on-board clock's reading, and not the true time
      set.timing.stimulator += std::exchange(frame->busy_s, 0);
      record.images[static_cast<std::size_t>(scene.shot)] = frame->image;
      const std::vector<Frame> arriving = cable_.carry(*frame);
      loop_.pass_frames(record.order, arriving);
      arrived.insert(arrived.end(), arriving.begin(), arriving.end());
    }
    loop_.pass_order(record.order);
    to_recording([order = record.order, arrived](Recorder& recorder) { recorder.add_frames(order, arrived); });
  }
  for (LookRecord& record : set.looks) {
    record.measurement = loop_.measurement_for(record.order);
    set.timing.camera += record.measurement.busy_s;
  }
}

void TruthNode::to_recording(RecorderJob job) {
  if (!recorder_) return;
  if (!pace_) return job(*recorder_);
  unwritten_.push_back(std::move(job));
}

/// Waits for the set before, and starts on the last one.
void TruthNode::write_behind() {
  if (writing_.valid()) writing_.get();
  if (unwritten_.empty()) return;
  writing_ = std::async(std::launch::async, [this, jobs = std::exchange(unwritten_, {})] {
    constexpr int least_priority = 19;
    setpriority(PRIO_PROCESS, gettid(), least_priority);
    for (const RecorderJob& job : jobs) job(*recorder_);
  });
}

void TruthNode::keep_pace(const SetRecord& set) {
  const double now = wall_.seconds();
  const double deadline = timetable_.due(static_cast<double>(set.index + 1));
  const std::size_t skipped = set.index - std::exchange(pace_->sets_due, set.index + 1);
  pace_->sets_skipped += skipped;
  pace_->deadlines_missed += skipped + (now > deadline ? 1 : 0);
  pace_->sets_slewing += set.looks.empty() ? 1 : 0;
  pace_->frames_per_s = static_cast<double>(next_frame_) / std::max(now, deadline);
  if (!set.looks.empty()) pace_->frame_to_estimate.add(now - last_frame_made_);
}

SetRecord TruthNode::fly_set(std::size_t index) {
  const Stopwatch whole;
  const Epoch epoch = epoch_of_set(rig_, index);
  spacecraft_.fly_to(epoch);
  SetRecord set{index, epoch, spacecraft_.state(), world_.ephemeris.geocentric(Body::moon, epoch).position};
  set.near = centre_at(world_, epoch, set.truth.position).id;
  for (const BodyId& body : charted_) set.bodies.push_back({body, world_.ephemeris.geocentric(body, epoch)});
  set.readings = spacecraft_.take_readings();
  take_looks(set, within_reach(loop_.ask_for_looks(epoch, index + 1 == timetable_.sets, set.readings), index));
  const bool is_late = pace_ && wall_.seconds() > timetable_.due(static_cast<double>(index + 1));
  SetResults results;
  for (LookRecord& record : set.looks) {
    results.measurements.emplace_back(record.measurement).is_late = is_late;
    if (is_late)
      record.measurement = {
          .epoch = epoch, .body = record.order.look.body, .reason = "it was measured after the next set was due"};
  }
  const Estimate estimate = loop_.navigate(sightings_among(epoch, results.measurements));
  if (pace_) keep_pace(set);

  set.separation = separation_of_nearest_two(set, world_.ephemeris);
  set.report = results.report = estimate.report;
  to_recording([results](Recorder& recorder) { recorder.end_set(results); });
  if (set.report.burn) set.flown_delta_v = spacecraft_.burn(set.report.burn->delta_v);
  set.camera_restarted = std::exchange(camera_restarts_, loop_.camera_restarts()) < loop_.camera_restarts();
  set.timing.nav = estimate.busy_s;
  set.timing.whole = whole.seconds();
  return set;
}

std::optional<SetRecord> TruthNode::fly_next_set() {
  write_behind();
  if (next_set_ == timetable_.sets) {
    write_behind();
    return std::nullopt;
  }
  if (pace_) {
    next_set_ = timetable_.first_in_time(next_set_, wall_.seconds());
    loop_.hub().pause(timetable_.due(static_cast<double>(next_set_)) - wall_.seconds());
  }
  return fly_set(next_set_++);
}

}  // namespace starloop
