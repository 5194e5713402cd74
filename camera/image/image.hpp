#pragma once

#include <opencv2/core/mat.hpp>

namespace starloop {

/// Grey counts. Copies share their pixels.
struct Image {
  cv::Mat1w pixels;
  /// The count at which a pixel saturates.
  int white = 65535;
};

}  // namespace starloop
