#pragma once

#include <array>
#include <vector>

#include "camera/stars/quad_shape.hpp"
#include "ephem/sky/star_catalogue.hpp"

namespace starloop {

inline constexpr std::size_t group_size = 8;

/// A star, and then its nearest brighter neighbours from the nearest on.
struct StarGroup {
  /// On the plane that touches the sky at the first, along its tangent_axes().
  std::array<PlanePoint, group_size> places{};
  std::array<StarId, group_size> stars{};
  /// 0 for the fainter star of a pair that a camera sees as one.
  std::uint32_t count = 0;
};

/// One for each of the `count` brightest stars. Where the stars are very sparse, a neighbour may be passed over.
std::vector<StarGroup> star_groups(const StarCatalogue& catalogue, StarId count);

}  // namespace starloop
