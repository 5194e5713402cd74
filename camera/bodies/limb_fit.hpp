#pragma once

#include "camera/bodies/limb_geometry.hpp"

namespace starloop {

/// Fits a model of the blurred, sunlit limb to the pixels around it.
///
/// Where an edge seems to be depends on how the light falls off behind it, by tenths of a pixel. So the model has the
/// reflectance law, the Sun's angle, any haze and the blur, and each short stretch of limb has its own sky level and
/// surface markings. Stretches that disagree with the rest lose their weight.
///
/// Gauss and Newton's method finds the centre, radius, blur, reflectance law, haze and, if it is not given, the Sun.
/// The body is taken as a smooth ellipsoid and the blur as Gaussian. The covariance is widened for the likeness of
/// neighbouring stretches, and for markings that would pass for a moved circle.
Result<Disk> fit_limb(const Image& image, const SphereView& view, const RoughLimb& rough, const DiskHint& hint);

}  // namespace starloop
