#include "stimulator/bench/processing.hpp"

#include <algorithm>
#include <cmath>

#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

namespace starloop {
namespace {

/// Keys's cubic, since OpenCV's warps round places to a thirty-second of a pixel.
cv::Mat1f shifting_kernel(double shift) {
  const int reach = cvCeil(std::abs(shift)) + 2;
  cv::Mat1f kernel(2 * reach + 1, 1);
  for (int tap = -reach; tap <= reach; ++tap) {
    const double x = std::abs(tap + shift);
    const double weight = x < 1 ? 1 + x * x * (1.5 * x - 2.5) : -0.5 * (x - 1) * (x - 2) * (x - 2);
    kernel(tap + reach) = x < 2 ? static_cast<float>(weight) : 0;
  }
  return kernel;
}

}  // namespace

Image processed(const Image& raw, const Processing& processing, double black, int bit_depth) {
  const int white = (1 << bit_depth) - 1;
  const double unit = 1 << (bit_depth - 8);
  const double lowest = processing.is_limited_range ? 16 * unit : 0;
  const double highest = processing.is_limited_range ? 235 * unit : white;
  const double lost = processing.black_clip_fraction > 0 ? black + processing.black_clip_fraction : 0;
  cv::Mat1f share;
  raw.pixels.convertTo(share, CV_32F, 1 / (raw.white * (1 - lost)), -lost / (1 - lost));
  share = cv::max(share, 0);
  if (processing.gamma != 1) cv::pow(share, 1 / processing.gamma, share);
  Image image{{}, white};
  share.convertTo(image.pixels, CV_16U, highest - lowest, lowest);
  if (processing.jpeg_quality == 0) return image;
  std::vector<std::uint8_t> bytes;
  cv::imencode(".jpg", cv::Mat1b(image.pixels), bytes, {cv::IMWRITE_JPEG_QUALITY, processing.jpeg_quality});
  cv::imdecode(bytes, cv::IMREAD_GRAYSCALE).convertTo(image.pixels, CV_16U);
  return image;
}

void shake(cv::Mat1f& flux, const cv::Point2d& px, double roll) {
  cv::Mat1f moved;
  cv::sepFilter2D(flux, moved, CV_32F, shifting_kernel(px.x), shifting_kernel(px.y));
  moved.copyTo(flux);
  for (int row = 1; row + 1 < flux.rows; ++row) {
    const auto across = static_cast<float>(-roll * (row - (flux.rows - 1) / 2.0) / 2);
    for (int column = 1; column + 1 < flux.cols; ++column) {
      const auto down = static_cast<float>(roll * (column - (flux.cols - 1) / 2.0) / 2);
      flux(row, column) -= across * (moved(row, column + 1) - moved(row, column - 1)) +
                           down * (moved(row + 1, column) - moved(row - 1, column));
    }
  }
}

}  // namespace starloop
