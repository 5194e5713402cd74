#pragma once

#include <vector>

#include "camera/image/image.hpp"

namespace starloop {

inline constexpr int widest_spot_px = 48;
inline constexpr int narrowest_image_px = 16;

/// Touching pixels that stand above the sky to their left and right.
struct Candidate {
  cv::Rect box;
  cv::Point peak;
  /// By how much the peak passed the test, in no particular unit.
  int strength = 0;
  /// Of one pixel of the sky there, in counts.
  float noise = 0;
};

struct Candidates {
  std::vector<Candidate> bright;
  /// Places spread evenly over the image, which are mostly plain sky.
  std::vector<Candidate> probes{};
};

/// One pass over the pixels, in 16-bit integers: a 3 x 3 binomial mean, less the sky 5 and 7 pixels to each side,
/// against the noise that this has in each tile of the image. A patch that is wider than a spot is left out.
Candidates find_candidates(const Image& image, double threshold_sigma);

}  // namespace starloop
