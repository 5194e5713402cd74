#pragma once

#include "camera/bodies/limb_geometry.hpp"

namespace starloop {

/// fit_limb on the light that the hint's gamma makes of the counts. If that is unknown, the picture is fitted both as
/// linear and as a display's, and the answer is the middle, with a covariance that reaches both.
Result<Disk> fit_limb_through_gamma(const Image& image, const SphereView& view, const RoughLimb& rough,
                                    const DiskHint& hint);

}  // namespace starloop
