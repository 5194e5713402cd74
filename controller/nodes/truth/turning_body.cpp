#include "controller/nodes/truth/turning_body.hpp"

#include <algorithm>
#include <cmath>

namespace starloop {
namespace {

// Between looks the gyros' readings are summed, as long as the body turns little and evenly.
constexpr double longest_summed_turn = 5 * degree;
constexpr double most_unevenness = 0.005 * degree;
constexpr double usual_summed_time = 60;
constexpr double most_sums = 200;
constexpr double most_fine_readings = 5000;

Mounted mounted_for(Shot shot) { return shot == Shot::tracker ? Mounted::tracker : Mounted::camera; }

}  // namespace

void TurningBody::Wandering::age(double seconds, Random& random) {
  const double kept = kept_after(seconds, time_h);
  drifting = kept * drifting + sigma * std::sqrt(1 - square(kept)) * random.normal_vector();
}

TurningBody::Wandering TurningBody::wandering(double fixed_sigma, double drifting_sigma, double time_h) {
  const double excess = rig_.attitude_truth.excess_factor;
  return {excess * fixed_sigma * random_.normal_vector(), excess * drifting_sigma * random_.normal_vector(),
          excess * drifting_sigma, time_h};
}

TurningBody::TurningBody(const Rig& rig, const EarthOrientation& earth, const std::vector<AttitudeSample>* simulated)
    : rig_(rig),
      motion_(rig, earth, simulated),
      random_(rig.run.seed, "attitude sensors"),
      gyro_bias_(wandering(rig.attitude.gyros.bias_deg_h * degree / hour,
                           rig.attitude.gyros.drift_deg_h * degree / hour, rig.attitude.gyros.drift_time_h)),
      gyro_scale_(Vector3::Ones() +
                  rig.attitude_truth.excess_factor * 1e-6 * rig.attitude.gyros.scale_ppm * random_.normal_vector()),
      mounts_{} {
  for (const Mounted camera : {Mounted::camera, Mounted::tracker}) {
    const MountSettings& mount = rig.attitude.mount(camera);
    mounts_[static_cast<std::size_t>(camera)] =
        wandering(mount.sigma_arcsec * arcsec, mount.drift_arcsec * arcsec, mount.drift_time_h);
  }
}

std::optional<Pointing> TurningBody::coarse_pointing(const Epoch& epoch) {
  if (!motion_.follows_a_history()) return std::nullopt;
  return pointing_of(rotation_about(rig_.pointing.error_deg * degree * random_.normal_vector()) *
                     rig_.attitude.camera_mount.camera_from_body() * motion_.at(epoch));
}

std::vector<TimedShot> TurningBody::timetable(const Epoch& epoch, double body_exposure) const {
  const StarTrackerSettings& tracker = rig_.attitude.tracker;
  const double for_tracker = tracker.camera.exposure_ms * millisecond;
  const double for_stars = rig_.camera.exposure_ms * millisecond;
  std::vector<TimedShot> shots{
      {Shot::stars, epoch - body_exposure / 2 - readout_time(rig_.camera) - for_stars / 2, for_stars},
      {Shot::body, epoch, body_exposure}};
  for (int frame = 0; tracker.enabled && frame < tracker.frames; ++frame)
    shots.push_back({Shot::tracker, epoch - for_tracker / 2 - frame * tracker.interval_s, for_tracker});
  std::ranges::stable_sort(shots, {}, [](const TimedShot& shot) { return shot.middle + shot.exposure / 2; });
  return shots;
}

void TurningBody::read_gyros(TurnedLook& look, const Epoch& fine_from, const Epoch& end) {
  const GyroSettings& sheet = rig_.attitude.gyros;
  GyroReadings& readings = look.gyros;
  const double whole = end - readings.start;
  const double coarse_end = fine_from - readings.start;
  const double fine = std::max(1 / sheet.rate_hz, (whole - coarse_end) / most_fine_readings);
  const double longest = std::max(usual_summed_time, coarse_end / most_sums);
  const double shaking = 8 * rig_.attitude_truth.jitter_arcsec * arcsec;
  Matrix3 before = motion_.at(readings.start);
  for (double time = 0; time < whole;) {
    const auto is_even = [&](double length) {
      const Matrix3 after = motion_.at(readings.start + time + length);
      return turn_between(before, after).norm() < longest_summed_turn &&
             turn_between(rotation_between(before, after, 0.5), motion_.at(readings.start + time + length / 2)).norm() <
                 most_unevenness + shaking;
    };
    double length = std::clamp(coarse_end - time, fine, std::max(fine, longest));
    while (length > 2 * fine && !is_even(length)) length /= 2;
    if (time + 1.5 * length > whole && length == fine) length = whole - time;
    if (time < coarse_end + fine) look.path.push_back({readings.start + time, before});
    time = length < whole - time ? time + length : whole;
    const Matrix3 after = motion_.at(readings.start + time);
    readings.ends.push_back(time);
    const Vector3 noise =
        rig_.attitude_truth.excess_factor * sheet.walk() * std::sqrt(length) * random_.normal_vector();
    readings.turns.emplace_back(-gyro_scale_.cwiseProduct(turn_between(before, after)) + length * gyro_bias_.whole() +
                                noise);
    gyro_bias_.age(length, random_);
    before = after;
  }
}

TurnedLook TurningBody::take(const Order& order, double body_exposure, const Vector3& shift) {
  // swing_over() looks this far to each side of the shortest exposure.
  constexpr double margin = 1e-3;
  TurnedLook look{timetable(order.epoch, body_exposure), {}, {}, {}};
  Epoch first = order.epoch;
  for (const TimedShot& shot : look.shots) first = std::min(first, shot.middle - shot.exposure / 2 - margin);
  const Epoch end = order.epoch + body_exposure / 2 + margin;
  look.gyros.start = read_until_.value_or(first);
  read_until_ = end;
  const AttitudeSensors& sensors = rig_.attitude;
  motion_.command(sensors.camera_mount.camera_from_body().transpose() * camera_from_icrf(order.look.pointing),
                  look.gyros.start, order.epoch, order.first_frame);
  read_gyros(look, first, end);
  for (Wandering& mount : mounts_) mount.age(end - look.gyros.start, random_);

  const auto centre_from_body = [&](Mounted camera) -> Matrix3 {
    const Vector3 error = mounts_[static_cast<std::size_t>(camera)].whole();
    return rotation_about(camera == Mounted::camera ? Vector3(error + shift) : error) *
           sensors.mount(camera).camera_from_body();
  };
  for (TimedShot& shot : look.shots) {
    const Lens lens = true_lens(shot.shot == Shot::tracker ? sensors.tracker.camera : rig_.camera, rig_.sensor);
    const Matrix3 lens_from_body = centre_from_lens(lens).transpose() * centre_from_body(mounted_for(shot.shot));
    shot.swing = swing_over(
        shot.exposure, [&](double offset) -> Matrix3 { return lens_from_body * motion_.at(shot.middle + offset); });
  }
  const Matrix3 body = motion_.at(order.epoch);
  look.truth = {body, centre_from_body(Mounted::camera) * body};
  look.path.push_back({order.epoch, body});
  return look;
}

}  // namespace starloop
