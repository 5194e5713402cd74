#include "controller/flight/score/look_errors.hpp"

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

}  // namespace starloop
