#pragma once

#include "camera/landmarks/prediction.hpp"

// A picture and its prediction differ in exposure, gamma, vignetting and reflectance law, all of which change slowly
// across them. Their contrasts do not: each is the brightness over that of its surroundings, less 1.

namespace starloop {

/// Both are as blurred as the less sharp of them, and are 0 where they are not usable.
struct Contrasts {
  cv::Mat1f predicted;
  cv::Mat1f pictured;
  cv::Mat1f usable;
  /// How many bins are worth one independent sample.
  double bins_per_sample = 1;
};

/// The sigmas of the blur that each already has, in bins.
struct Blurs {
  double predicted = 0;
  double pictured = 0;
};

Contrasts contrasts_of(const Prediction& prediction, const cv::Mat1f& picture, const Blurs& blurs, bool has_clouds);

/// How well the two agree where they lie, in sigmas of what unrelated ground would give. Each part counts alike, so
/// that one crater on another proves little.
double significance_of(const Contrasts& contrasts);

struct Slide {
  /// From the prediction to the picture, in bins.
  Vector2 shift;
  /// Ranks the slides of one picture.
  double score = 0;
};

/// The likeliest shift of the whole prediction, within `reach` bins. The picture is that much larger on each side, and
/// is 0 beyond the frame.
Slide best_slide(const Prediction& prediction, const cv::Mat1f& picture, int reach, const Blurs& blurs,
                 bool has_clouds);

}  // namespace starloop
