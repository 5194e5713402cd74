#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "camera/stars/quad_shape.hpp"
#include "ephem/sky/star_catalogue.hpp"

namespace starloop {

inline constexpr std::size_t group_size = 8;

/// Rows: two axes across a unit vector, and the vector. They jump where its z changes sign, which no star's rounding
/// can do (Duff et al. 2017).
inline Matrix3 plane_axes(const Vector3& toward) {
  const double sign = std::copysign(1.0, toward.z());
  const double a = -1 / (sign + toward.z());
  const double b = toward.x() * toward.y() * a;
  Matrix3 axes;
  axes << 1 + sign * square(toward.x()) * a, sign * b, -sign * toward.x(), b, sign + square(toward.y()) * a,
      -toward.y(), toward.x(), toward.y(), toward.z();
  return axes;
}

/// A star, and then its nearest brighter neighbours from the nearest on.
struct StarGroup {
  /// On the plane that touches the sky at the first, along its plane_axes().
  std::array<PlanePoint, group_size> places{};
  std::array<StarId, group_size> stars{};
  /// 0 for the fainter star of a pair that a camera sees as one.
  std::uint32_t count = 0;
};

/// One for each of the `count` brightest stars. Where the stars are very sparse, a neighbour may be passed over.
std::vector<StarGroup> star_groups(const StarCatalogue& catalogue, StarId count);

}  // namespace starloop
