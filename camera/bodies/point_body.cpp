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
constexpr double point_lambert_share = 0.5;
constexpr double phase_correction_error = 0.2;
constexpr double markings_error_radii = 0.03;

double blending_angle(const Spot& spot, const Lens& lens) { return 4 * std::max(1.0, spot.width_px) / lens.focal_px; }

/// Whether another source, `apart` from a spot, is close and bright enough to move its centroid.
bool blends_with(const Spot& spot, const Lens& lens, double apart, double magnitudes_fainter) {
  const double ratio = std::pow(10, -0.4 * magnitudes_fainter);
  return apart < blending_angle(spot, lens) &&
         ratio * std::max(apart * lens.focal_px, spot.width_px) > harmless_shift_px;
}

/// Whether the spot may be another body's, or have some of its light.
bool is_confused_with(const PointExpectation::Neighbour& other, const Spot& spot, const PointExpectation& expected,
                      double gate, const Lens& lens) {
  const double apart = angle_between(other.direction, expected.direction) - other.radius - expected.radius;
  const double fainter = other.magnitude - expected.magnitude;
  const bool looks_alike = std::abs(fainter) < 2.5 * std::log10(square(brightness_factor));
  return (looks_alike && apart < 2 * gate) || blends_with(spot, lens, apart, fainter);
}

/// Whether a catalogued star is this spot, or blends with it.
bool is_disturbed_by_star(const Spot& spot, double magnitude, const Attitude& attitude, const StarSky& sky) {
  const double reach = blending_angle(spot, attitude.lens);
  const Vector3 direction = attitude.camera_from_icrf.transpose() * unproject(attitude.lens, spot.pixel);
  return std::ranges::any_of(sky.catalogue.cone(direction, reach + largest_star_shift), [&](StarId star) {
    return blends_with(spot, attitude.lens, angle_between(sky.direction(star), direction),
                       sky.catalogue[star].magnitude - magnitude);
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
  for (const PointExpectation::Neighbour& other : expected.neighbours) {
    if (is_confused_with(other, spot, expected, gate, lens))
      return Failure{fmt::format("it cannot be told apart from {}", other.name)};
  }

  const Vector3 centre_of_light = unproject(lens, spot.pixel);
  const Vector3 sunward = (expected.sun - expected.sun.dot(centre_of_light) * centre_of_light).normalized();
  const double offset =
      expected.radius * photocentre_offset(angle_between(expected.sun, -centre_of_light), point_lambert_share);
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
