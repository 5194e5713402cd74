#include "camera/stars/quad_shape.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace starloop {

std::optional<QuadShape> shape_of(const std::array<PlanePoint, 4>& points) {
  constexpr float least_area_in_perimeters = 0.009F;
  const auto area_of = [&points](int a, int b, int c) {
    return std::abs((points[b].x - points[a].x) * (points[c].y - points[a].y) -
                    (points[b].y - points[a].y) * (points[c].x - points[a].x)) /
           2;
  };
  const std::array areas{area_of(1, 2, 3), area_of(0, 2, 3), area_of(0, 1, 3), area_of(0, 1, 2)};
  // The index sorts millions of these, so by a network with no branches. A point's number rides in its area's last
  // bits.
  std::array<std::uint32_t, 4> sorted{};
  for (std::uint32_t point = 0; point < sorted.size(); ++point)
    sorted[point] = (std::bit_cast<std::uint32_t>(areas[point]) & ~3U) | point;
  const auto exchange = [&sorted](int low, int high) {
    const std::uint32_t smaller = std::min(sorted[low], sorted[high]);
    sorted[high] ^= sorted[low] ^ smaller;
    sorted[low] = smaller;
  };
  exchange(0, 1);
  exchange(2, 3);
  exchange(0, 2);
  exchange(1, 3);
  exchange(1, 2);

  QuadShape shape;
  std::ranges::transform(sorted, shape.order.begin(), [](std::uint32_t bits) { return bits & 3U; });
  const auto side = [&](int from, int to) {
    const float x = points[shape.order[from]].x - points[shape.order[to]].x;
    const float y = points[shape.order[from]].y - points[shape.order[to]].y;
    return std::sqrt(x * x + y * y);
  };
  shape.area = areas[shape.order[3]];
  const std::array sides{side(0, 1), side(0, 2), side(1, 2)};
  shape.perimeter = sides[0] + sides[1] + sides[2];
  if (!(shape.area > least_area_in_perimeters * shape.perimeter * shape.perimeter)) return std::nullopt;
  const float second = areas[shape.order[1]];
  shape.key = {(second + areas[shape.order[2]]) / shape.area - 1, second / shape.area, sides[0] / shape.perimeter,
               sides[1] / shape.perimeter};
  return shape;
}

}  // namespace starloop
