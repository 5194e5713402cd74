#include "controller/nodes/truth/attitude_motion.hpp"

#include <cmath>

#include "ephem/core/random.hpp"
#include "ephem/core/rotations.hpp"

namespace starloop {
namespace {

constexpr double ringing_frequency = 2 * pi * 0.2;
constexpr double drifting_time = 10;
// By then the earlier ones have died away.
constexpr std::size_t turns_kept = 8;

}  // namespace

AttitudeMotion::AttitudeMotion(const Rig& rig, const EarthOrientation& earth,
                               const std::vector<AttitudeSample>* simulated)
    : rig_(rig), history_(attitude_history(rig.attitude_truth, earth)), simulated_(simulated) {
  Random random(rig.run.seed, "jitter");
  for (auto& [frequencies, phases] : jitter_) {
    for (int axis = 0; axis < 3; ++axis) {
      frequencies[axis] = 2 * pi * rig.attitude_truth.jitter_hz * std::exp2(random.uniform(-1, 1));
      phases[axis] = random.uniform(0, 2 * pi);
    }
  }
}

void AttitudeMotion::command(const Matrix3& body_from_icrf, const Epoch& now, const Epoch& due, std::uint64_t number) {
  if (follows_a_history()) return;
  Random random(rig_.run.seed, "pointing", number);
  const Matrix3 target = rotation_about(rig_.pointing.error_deg * degree * random.normal_vector()) * body_from_icrf;
  Turn turn{now, target, Vector3::Zero(), {}, due, rig_.pointing.drift_arcsec_s * arcsec * random.normal_vector()};
  while (turns_.size() > 1 && turns_.back().start > now) turns_.pop_back();
  if (!turns_.empty()) {
    const Turn& last = turns_.back();
    turn.start = std::max(now, last.start + last.slew.duration());
    turn.from = rotation_about(last.slew.angle * last.axis) * last.from;
    const Vector3 way = turn_between(turn.from, target);
    turn.axis = way.normalized();
    turn.slew = rig_.nav.targets.slew_through(way.norm());
  }
  turns_.push_back(turn);
  if (turns_.size() > turns_kept) turns_.pop_front();
}

Vector3 AttitudeMotion::wobble_of(const Turn& turn, const Epoch& epoch) const {
  const double late = epoch - turn.due;
  // Both start from nothing, so that a command never changes the past.
  const double begun = std::clamp((epoch - turn.start) / std::max(turn.due - turn.start, 1e-3), 0.0, 1.0);
  Vector3 wobble = begun * begun * (3 - 2 * begun) * late * std::exp(-square(late / drifting_time)) * turn.drift;
  const double settling = epoch - turn.start - turn.slew.duration();
  if (settling <= 0) return wobble;
  // When the torque stops, a flexible body swings by about the sag that it had under it.
  const double sag = std::min(turn.slew.angle, turn.slew.acceleration / square(ringing_frequency));
  const double swing = std::sin(ringing_frequency * settling) * (1 - std::exp(-ringing_frequency * settling));
  return wobble + sag * swing * std::exp(-settling / rig_.nav.targets.settling_s) * turn.axis;
}

Matrix3 AttitudeMotion::at(const Epoch& epoch) const {
  Vector3 wobble = Vector3::Zero();
  const double amplitude =
      rig_.attitude_truth.jitter_arcsec * arcsec * std::sqrt(2.0 / static_cast<double>(jitter_.size()));
  for (const auto& [frequencies, phases] : jitter_)
    wobble += amplitude * Vector3((frequencies * (epoch - rig_.trajectory.epoch) + phases).array().sin());
  if (follows_a_history())
    return rotation_about(wobble) * attitude_at(simulated_ != nullptr ? *simulated_ : history_, epoch);
  const Turn* present = &turns_.front();
  for (const Turn& turn : turns_) {
    wobble += wobble_of(turn, epoch);
    if (turn.start <= epoch) present = &turn;
  }
  return rotation_about(wobble) * rotation_about(present->slew.angle_at(epoch - present->start) * present->axis) *
         present->from;
}

}  // namespace starloop
