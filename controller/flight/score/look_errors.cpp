#include "controller/flight/score/look_errors.hpp"

#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/rotations.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {

std::optional<double> centroid_error(const Measurement& measurement, const LookTruth& truth) {
  // Further than this, it is some other star.
  constexpr double reach_px = 3;
  std::vector<double> misses;
  for (const Vector2& star : measurement.marks.matched_stars) {
    double nearest = square(reach_px);
    for (const Vector2& place : truth.stars) nearest = std::min(nearest, (place - star).squaredNorm());
    if (nearest < square(reach_px)) misses.push_back(std::sqrt(nearest));
  }
  return misses.empty() ? std::nullopt : std::optional(median(misses));
}

std::optional<double> boresight_error(const Measurement& measurement, const LookTruth& truth) {
  if (!measurement.attitude || !truth.pointing) return std::nullopt;
  return angle_between(direction_of(measurement.attitude->pointing.centre), direction_of(truth.pointing->centre));
}

std::optional<double> sighting_error(const Measurement& measurement, const LookTruth& truth) {
  if (!measurement.sighting || !truth.direction) return std::nullopt;
  return angle_between(measurement.sighting->direction, *truth.direction);
}

std::optional<AttitudeErrors> attitude_errors(const Measurement& measurement, const LookTruth& truth) {
  if (!measurement.estimate || !truth.attitudes) return std::nullopt;
  const auto error_of = [](const Matrix3& estimated, const Matrix3& covariance, const Matrix3& real) {
    const Vector3 error = turn_between(estimated, real);
    return TurnError{error.norm(), std::sqrt(covariance.trace()), mahalanobis_squared(error, covariance)};
  };
  const AttitudeEstimate& estimate = *measurement.estimate;
  return AttitudeErrors{
      error_of(estimate.body_from_icrf, estimate.body_covariance, truth.attitudes->body_from_icrf),
      error_of(estimate.camera_from_icrf, estimate.camera_covariance, truth.attitudes->camera_from_icrf)};
}

}  // namespace starloop
