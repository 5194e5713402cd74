#pragma once

#include "camera/optics/lens.hpp"
#include "camera/optics/light.hpp"

namespace starloop {

/// Light that the optics scatter: a halo that falls as the cube of the angle, and an even veil.
struct GlareSettings {
  double halo_fraction = 0.002;
  double halo_core_deg = 0.3;
  double veil_fraction = 2e-5;
  /// The baffle dims a source by a factor of e for each such angle that it lies outside the field.
  double baffle_deg = 4;
};

/// Sets `flux` to the scattered light in each pixel.
void draw_glare(cv::Mat1f& flux, const Light& light, const Lens& lens, const GlareSettings& glare);

}  // namespace starloop
