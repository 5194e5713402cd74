#include "camera/bodies/point_body.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "camera/bodies/reflectance.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr double gate_sigmas = 5;
constexpr double narrowest_gate_px = 5;
constexpr double brightness_factor = 4;
constexpr double harmless_shift_px = 0.02;
// The surface is not known, so the phase correction takes a middling law, and is trusted only so far.
constexpr double assumed_lambert_share = 0.5;
constexpr double phase_correction_error = 0.2;
constexpr double markings_error_radii = 0.03;

/// Whether a catalogued star is this spot, or is close and bright enough to move its centroid.
bool is_disturbed_by_star(const Spot& spot, double magnitude, const Attitude& attitude, const StarSky& sky) {
  const double reach = 4 * std::max(1.0, spot.width_px) / attitude.lens.focal_px;
  const Vector3 direction = attitude.camera_from_icrf.transpose() * unproject(attitude.lens, spot.pixel);
  return std::ranges::any_of(sky.catalogue.cone(direction, reach + largest_star_shift), [&](StarId star) {
    const double apart = angle_between(sky.direction(star), direction);
    const double ratio = std::pow(10, 0.4 * (magnitude - sky.catalogue[star].magnitude));
    return apart < reach && ratio * std::max(apart * attitude.lens.focal_px, spot.width_px) > harmless_shift_px;
  });
}

}  // namespace

Result<PointBody> find_point_body(std::span<const Spot> spots, const PointExpectation& expected,
                                  const Attitude& attitude, const StarSky& sky) {
  const Lens& lens = attitude.lens;
  const auto miss = [&](const Spot& spot) { return angle_between(unproject(lens, spot.pixel), expected.direction); };
  const double gate = gate_sigmas * expected.direction_sigma + narrowest_gate_px / lens.focal_px;
  std::vector<Spot> candidates;
  std::ranges::copy_if(spots, std::back_inserter(candidates), [&](const Spot& spot) {
    return miss(spot) < gate && std::abs(std::log(spot.counts / expected.counts)) < std::log(brightness_factor);
  });
  if (candidates.empty()) {
    return Failure{fmt::format("no spot of magnitude {:.1f} is within {:.2f} degrees of its expected place",
                               expected.magnitude, gate / degree)};
  }
  std::erase_if(candidates,
                [&](const Spot& spot) { return is_disturbed_by_star(spot, expected.magnitude, attitude, sky); });
  if (candidates.empty()) return Failure{"it cannot be told apart from a star"};
  const Spot& spot = *std::ranges::min_element(candidates, {}, miss);

  const Vector3 centre_of_light = unproject(lens, spot.pixel);
  const Vector3 sunward = (expected.sun - expected.sun.dot(centre_of_light) * centre_of_light).normalized();
  const double offset =
      expected.radius * photocentre_offset(angle_between(expected.sun, -centre_of_light), assumed_lambert_share);
  const Vector2 doubt =
      phase_correction_error * offset * projection_partials(lens, centre_of_light).by_direction * sunward;
  const double variance = square(spot.sigma_px) + square(attitude.extra_scatter_px) +
                          square(markings_error_radii * expected.radius * lens.focal_px);
  return PointBody{(centre_of_light - offset * sunward).normalized(),
                   variance * Matrix2::Identity() + doubt * doubt.transpose()};
}

Result<PointBody> find_satellite(std::span<const Spot> spots, const Vector3& expected, double gate,
                                 const Attitude& attitude) {
  constexpr double widest_share = 1.2;
  std::vector<double> widths(attitude.matches.size());
  std::ranges::transform(attitude.matches, widths.begin(), [](const StarMatch& match) { return match.spot.width_px; });
  // Saturated stars are wider than the rest.
  const double widest = widest_share * quantile(widths, 0.25);
  std::vector<Spot> points;
  std::ranges::copy_if(spots, std::back_inserter(points), [&](const Spot& spot) {
    return spot.width_px < widest && angle_between(unproject(attitude.lens, spot.pixel), expected) < gate;
  });
  if (points.empty())
    return Failure{fmt::format("no sharp point is within {:.0f} arcsec of its expected place", gate / arcsec)};
  if (points.size() > 1 && points[1].counts > points[0].counts / brightness_factor)
    return Failure{"there are several points where it may be"};
  const Spot& spot = points.front();
  return PointBody{unproject(attitude.lens, spot.pixel),
                   (square(spot.sigma_px) + square(attitude.extra_scatter_px)) * Matrix2::Identity()};
}

}  // namespace starloop
