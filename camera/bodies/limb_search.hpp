#pragma once

#include <vector>

#include "camera/bodies/limb_geometry.hpp"

namespace starloop {

/// Circles that the sharp edges of the largest bright regions lie on.
std::vector<RoughLimb> search_for_limbs(const Image& image, const SphereView& view, const DiskHint& hint);

}  // namespace starloop
