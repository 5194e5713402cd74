#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace starloop {

struct PlanePoint {
  float x = 0;
  float y = 0;
};

/// Four points of a plane. Leaving out each in turn gives four triangles, and the points are put in the order of those
/// triangles' areas. Two ratios of the areas survive any stretch, shear or mirror, and so can be matched closely. Two
/// sides of the largest triangle, over its perimeter, change a little with a stretch, and are matched loosely.
struct QuadShape {
  /// The first ratio, which is negative when one point is inside the rest; the second; and the two sides.
  std::array<float, 4> key{};
  /// The first three make the largest triangle.
  std::array<std::uint8_t, 4> order{};
  float perimeter = 0;
  float area = 0;
};

/// Empty for points that are nearly in a line.
std::optional<QuadShape> shape_of(const std::array<PlanePoint, 4>& points);

}  // namespace starloop
