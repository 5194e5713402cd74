#include "camera/devices/camera_curve.hpp"

#include <algorithm>
#include <cmath>

namespace starloop {
namespace {

template <typename Count>
cv::Mat_<Count> looked_up(const Image& image, const std::vector<Count>& table) {
  cv::Mat_<Count> counts(image.pixels.size());
  for (int row = 0; row < counts.rows; ++row) {
    std::transform(image.pixels[row], image.pixels[row] + counts.cols, counts[row],
                   [&table](std::size_t count) { return table[std::min(count, table.size() - 1)]; });
  }
  return counts;
}

std::vector<float> linear_table(const CameraCurve& curve, int white) {
  const double ceiling = curve.ceiling_below(white);
  std::vector<float> table(curve.ceiling_below(white) + 1);
  for (std::size_t count = 0; count < table.size(); ++count)
    table[count] = static_cast<float>(ceiling * light_of(curve, static_cast<double>(count) / ceiling));
  return table;
}

}  // namespace

double light_of(const CameraCurve& curve, double share) {
  return std::pow(std::max(0.0, share + curve.offset) / (1 + curve.offset), curve.gamma);
}

cv::Mat1f linear_counts(const Image& image, const CameraCurve& curve) {
  return curve.gamma == 1 ? cv::Mat1f(image.pixels) : looked_up(image, linear_table(curve, image.white));
}

Image linearised(const Image& image, const CameraCurve& curve) {
  if (curve.gamma == 1 && curve.ceiling_below(image.white) == image.white) return image;
  const int fineness = std::clamp(curve.fineness, 1, UINT16_MAX / image.white);
  std::vector<std::uint16_t> table;
  for (const float count : linear_table(curve, image.white))
    table.push_back(cv::saturate_cast<std::uint16_t>(static_cast<float>(fineness) * count));
  table.back() = static_cast<std::uint16_t>(fineness * image.white);
  return {looked_up(image, table), table.back()};
}

}  // namespace starloop
