#pragma once

#include "camera/bodies/limb_geometry.hpp"

namespace starloop {

/// The direction of the Sun that best explains the shading inside a limb, to a few degrees. It searches for the
/// lunar-Lambert sphere that correlates best with the pixels, so the albedo is taken as even and the exposure drops
/// out.
Vector3 sun_from_shading(const Image& image, const SphereView& view, const RoughLimb& limb);

}  // namespace starloop
