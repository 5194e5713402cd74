#pragma once

#include <vector>

#include "camera/image/image.hpp"

namespace starloop {

/// How a camera's counts stand for light. With x the count over the ceiling, the light is ((x + offset) / (1 + offset))
/// to the power gamma, which covers plain power laws, sRGB and Rec. 709 above their straight feet.
struct CameraCurve {
  /// The count at which it saturates, such as video's 235. 0 is the top of its format.
  int ceiling = 0;
  double gamma = 1;
  double offset = 0;
  /// Linear counts are this many times finer than the camera's, so that none of its steps near black is lost.
  int fineness = 1;

  int ceiling_below(int white) const { return ceiling > 0 && ceiling < white ? ceiling : white; }
};

/// From 0 to 1, for a share of the ceiling.
double light_of(const CameraCurve& curve, double share);

/// In proportion to the light, and the same as the camera's own at the ceiling.
cv::Mat1f linear_counts(const Image& image, const CameraCurve& curve);

/// The same in whole numbers, times the fineness. Saturated pixels are white.
Image linearised(const Image& image, const CameraCurve& curve);

}  // namespace starloop
