#include "camera/measuring/attitude_system.hpp"

#include <algorithm>

namespace starloop {
namespace {

MeasureSettings without_mask(MeasureSettings settings) {
  settings.mask_left_top_px = settings.mask_right_bottom_px = Vector2::Zero();
  return settings;
}

}  // namespace

AttitudeSystem::AttitudeSystem(const AttitudeSensors& sensors, const MeasureSettings& settings,
                               const Ephemeris& ephemeris, const StarCatalogue& catalogue)
    : sensors_(sensors),
      filter_(sensors),
      star_tracker_(sensors.tracker.camera, without_mask(settings), ephemeris, catalogue) {}

Result<Attitude> AttitudeSystem::take(Tracker& tracker, Look look, const StarExposure& exposure, Marks& marks) {
  const Swing expected = filter_.swing(exposure.camera, exposure.middle, exposure.length);
  const bool is_known = filter_.estimate().has_value();
  const Matrix3 commanded = sensors_.mount(exposure.camera).camera_from_body() *
                            sensors_.camera_mount.camera_from_body().transpose() * camera_from_icrf(look.pointing);
  look.pointing = pointing_of(is_known ? expected.mean : commanded);
  look.pointing_sigmas.reset();
  const double sigma = is_known ? std::sqrt(filter_.covariance_of(exposure.camera).diagonal().maxCoeff()) : 0;
  Result<Attitude> attitude =
      tracker.measure_attitude(exposure.image, look, marks, KnownMotion{exposure.length, expected.rate, sigma});
  if (attitude)
    filter_.update(exposure.camera, expected, centre_from_lens(attitude->lens) * attitude->camera_from_icrf,
                   centre_covariance(*attitude));
  return attitude;
}

void AttitudeSystem::count_alignment_as_lasting(Sighting& sighting, const Attitude& attitude) const {
  // Each look at a horizon faces another way, and meets the error on other axes. Beside a map's errors it is slight.
  if (!sighting.lasting || sighting.landmarks ||
      (sighting.radius && sighting.radius->value > field_radius(attitude.lens)))
    return;
  // A little is left as noise, so that the lasting errors stay within the whole.
  constexpr double share = 0.95;
  const Matrix3 by_turn =
      cross_matrix(sighting.direction) * (centre_from_lens(attitude.lens) * attitude.camera_from_icrf).transpose();
  sighting.lasting->steady.topLeftCorner<3, 3>() +=
      share * by_turn * filter_.alignment_covariance() * by_turn.transpose();
}

KnownAttitude AttitudeSystem::measure(Tracker& camera, const Look& look, double body_exposure,
                                      std::vector<StarExposure> exposures, GyroReadings gyros, Marks& marks) {
  filter_.begin(std::move(gyros));
  std::ranges::stable_sort(exposures, {}, &StarExposure::middle);
  KnownAttitude known;
  for (const StarExposure& exposure : exposures) {
    if (const auto& answer = exposure.answer) {
      filter_.update(Mounted::tracker, filter_.swing(Mounted::tracker, exposure.middle, exposure.length),
                     answer->tracker_from_icrf.value(), answer->sigmas.cwiseAbs2().asDiagonal());
      ++known.tracker_fixes;
      continue;
    }
    const bool is_own = exposure.camera == Mounted::camera;
    Marks of_tracker;
    Result<Attitude> attitude = take(is_own ? camera : star_tracker_, look, exposure, is_own ? marks : of_tracker);
    if (!attitude) {
      known.camera = attitude.failure();
    } else if (is_own) {
      camera_stars_ = attitude->matches;
      known.own_stars = std::move(*attitude);
    } else {
      ++known.tracker_fixes;
    }
  }
  const Swing swing = filter_.swing(Mounted::camera, look.epoch, body_exposure);
  known.turn_rate = swing.rate;
  known.estimate = filter_.estimate();
  if (!known.estimate) return known;
  known.camera = camera.attitude_at(swing.mean, known.estimate->camera_covariance);
  known.camera->matches = camera_stars_;
  if (known.own_stars) known.camera->extra_scatter_px = known.own_stars->extra_scatter_px;
  return known;
}

}  // namespace starloop
