#pragma once

#include "camera/optics/lens.hpp"
#include "camera/optics/light.hpp"

namespace starloop {

/// Adds to each pixel of `flux` the light that the lens brings to it, averaged over an exposure whose middle is the
/// light's instant. The blur is a Gaussian of `blur_px`, integrated over the pixel.
void add_image(cv::Mat1f& flux, const Light& light, const Lens& lens, double blur_px, double exposure);

}  // namespace starloop
