#pragma once

#include <span>

#include "camera/bodies/limb_geometry.hpp"

namespace starloop {

/// A body stands against the sky on every side, which a bright leaf or a street lamp on a wall does not.
bool stands_alone(const Image& image, const SphereView& view, const RoughLimb& limb, std::span<const RoughLimb> all);

/// Without a size to go by, a disk must also look like a sunlit ball. A ring or a logo has holes, and a bright star or
/// a leaf is small and has the wrong edge.
std::optional<Failure> unlike_a_body(const Image& image, const SphereView& view, const RoughLimb& rough,
                                     const Disk& disk);

}  // namespace starloop
