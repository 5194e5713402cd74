#include "camera/bodies/point_body.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "camera/bodies/shading.hpp"

namespace starloop {
namespace {

constexpr double gate_sigmas = 5;
constexpr double narrowest_gate_px = 5;
constexpr double brightness_factor = 4;
constexpr double harmless_shift_px = 0.02;
/// How far the way from a body's centre of light to its centre is trusted.
struct LightErrors {
  double offset_share;
  double markings_radii;
};

LightErrors light_errors_of(const DiskHint& look) {
  if (look.atmosphere) return {0.15, 0.06};
  return look.maps.albedo ? LightErrors{0.05, 0.008} : LightErrors{0.12, 0.05};
}

/// From the centre to the centre of light, across `direction`, in the body's first radius.
Vector3 light_offset(DiskHint look, const Spot& spot, const Lens& lens) {
  const SphereView view(lens, look);
  const Vector3 direction = unproject(lens, spot.pixel);
  look.sun = (view.sphere_from_camera * look.sun.value_or(-direction)).normalized();
  const double window_px = std::hypot(std::max(1.0, spot.width_px), look.blur_px);
  const Vector3 offset = view.camera_from_sphere *
                         centre_of_light(look, view.direction(spot.pixel),
                                         window_px / (look.radius.value_or(0) * look.shape.mean() * lens.focal_px));
  return offset - offset.dot(direction) * direction;
}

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
  const double apart =
      angle_between(other.direction, expected.direction) - other.radius - expected.look.radius.value_or(0);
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
    return miss(spot) < gate &&
           std::abs(std::log(spot.counts / expected.look.total_counts)) < std::log(brightness_factor);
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

  const DiskHint& look = expected.look;
  const double radius = look.radius.value_or(0);
  const Vector3 direction = unproject(lens, spot.pixel);
  const Vector3 offset = radius * light_offset(look, spot, lens);
  const LightErrors errors = light_errors_of(look);
  const Vector2 doubt = errors.offset_share * projection_partials(lens, direction).by_direction * offset;
  const Matrix2 of_markings = square(errors.markings_radii * radius * lens.focal_px) * Matrix2::Identity();
  const LastingErrors<Matrix2> lasting{of_markings / 2, of_markings / 2 + doubt * doubt.transpose()};
  return PointBody{(direction - offset).normalized(),
                   (square(spot.sigma_px) + square(attitude.extra_scatter_px)) * Matrix2::Identity() + lasting.whole(),
                   lasting};
}

Result<PointBody> find_satellite(std::span<const Spot> spots, const Vector3& expected, double gate,
                                 const Attitude& attitude) {
  constexpr double widest_share = 1.2;

  // Saturated stars are wider than the rest.
  const double widest = widest_share * star_width_px(attitude, 0.25);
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
