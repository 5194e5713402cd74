#pragma once

#include <vector>

#include "camera/bodies/limb_geometry.hpp"

namespace starloop {

/// Circles that the sharp edges of the largest bright regions lie on: RANSAC, with Kasa's linear fit, on a chart where
/// every cone is a circle. It assumes a body brighter than its sky, with a limb steeper than its terminator.
std::vector<RoughLimb> search_for_limbs(const Image& image, const SphereView& view, const DiskHint& hint);

}  // namespace starloop
