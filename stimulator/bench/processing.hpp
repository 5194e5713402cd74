#pragma once

#include "camera/image/image.hpp"

namespace starloop {

/// What a camera that was made for pictures does to its counts, in this order.
struct Processing {
  double black_clip_fraction = 0;
  double gamma = 1;
  bool is_limited_range = false;
  int jpeg_quality = 0;

  bool operator==(const Processing&) const = default;
};

/// `black` is the sensor's offset as a share of its range. The result has `bit_depth` bits.
Image processed(const Image& raw, const Processing& processing, double black, int bit_depth);

/// The picture moved by `px`, and turned by a small `roll` about its centre. Each spot's centre of light moves exactly.
void shake(cv::Mat1f& flux, const cv::Point2d& px, double roll);

}  // namespace starloop
