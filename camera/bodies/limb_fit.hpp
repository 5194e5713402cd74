#pragma once

#include "camera/bodies/limb_geometry.hpp"

namespace starloop {

/// Fits a model of the blurred, sunlit limb to the pixels around it.
///
/// Where an edge seems to be depends on how the light falls off behind it, by tenths of a pixel. So the model has the
/// reflectance law, the Sun's angle, any haze and the blur, and each short stretch of limb has its own sky level and
/// surface markings. Stretches that disagree with the rest lose their weight.
Result<Disk> fit_limb(const Image& image, const SphereView& view, const RoughLimb& rough, const DiskHint& hint);

}  // namespace starloop
