#pragma once

#include <vector>

#include "camera/bodies/limb_geometry.hpp"

namespace starloop {

struct LimbSearch {
  std::vector<RoughLimb> limbs;
  /// The middles of large bright regions that have none.
  std::vector<Vector2> shapeless;
};

/// Circles that the sharp edges of the largest bright regions lie on: RANSAC, with Kasa's linear fit, on a chart where
/// every cone is a circle. It assumes a body brighter than its sky, with a limb steeper than its terminator.
LimbSearch search_for_limbs(const Image& image, const SphereView& view, const DiskHint& hint);

}  // namespace starloop
