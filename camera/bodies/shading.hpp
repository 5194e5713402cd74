#pragma once

#include "camera/bodies/limb_geometry.hpp"

namespace starloop {

/// The direction of the Sun that best explains the shading inside a limb, to a few degrees.
Vector3 sun_from_shading(const Image& image, const SphereView& view, const RoughLimb& limb);

}  // namespace starloop
