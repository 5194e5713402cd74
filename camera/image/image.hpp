#pragma once

#include <optional>

#include <opencv2/core/mat.hpp>

#include "ephem/time/epoch.hpp"

namespace starloop {

/// Grey counts. Copies share their pixels.
struct Image {
  cv::Mat1w pixels;
  /// The count at which a pixel saturates.
  int white = 65535;
};

struct ExposureTime {
  std::optional<Epoch> middle{};
  std::optional<double> length{};
  /// Why a file that says something of its time gives no middle.
  std::string flaw{};
};

}  // namespace starloop
