#pragma once

#include <span>
#include <vector>

#include "camera/bodies/limb_profile.hpp"

namespace starloop {

struct DiskSample {
  SurfacePoint surface;
  double brightness = 0;  // above the sky
};

enum class Sampling { by_area, along_the_limb };

/// Pixels from all over the inside of a limb, clear of its blur.
std::vector<DiskSample> samples_inside(const Image& image, const SphereView& view, const RoughLimb& limb,
                                       Sampling sampling = Sampling::by_area, int count = 500);

/// The cosine of the angle between the samples and an even ball, which is blind to the exposure.
double likeness_to_a_ball(std::span<const DiskSample> samples, const Vector3& sun);

/// The direction of the Sun for which that is greatest, to a few degrees.
Vector3 sun_from_shading(std::span<const DiskSample> samples, const Vector3& axis);

/// What the hinted body should look like at each sample's point, for a camera that looks along `axis`. It must have its
/// Sun. The map is averaged over `footprint` radians.
std::vector<double> expected_shading(std::span<const DiskSample> samples, const DiskHint& hint, const Vector3& axis,
                                     double footprint);

/// How far the centre of light of that body lies from its centre, in radii, when it is seen from afar. The light
/// is weighed by a Gaussian of `window` radii about that same centre, as a centroid's is.
Vector3 centre_of_light(const DiskHint& hint, const Vector3& axis, double window);

}  // namespace starloop
