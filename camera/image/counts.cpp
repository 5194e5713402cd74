#include "camera/image/counts.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <opencv2/core.hpp>

#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int white_8_bit = 255;
constexpr int white_16_bit = 65535;

std::vector<float> finite_samples(const cv::Mat1f& values) {
  constexpr std::size_t most_samples = 100'000;
  std::vector<float> samples;
  for (std::size_t index = 0; index < values.total(); index += 1 + values.total() / most_samples) {
    if (std::isfinite(values[0][index])) samples.push_back(values[0][index]);
  }
  return samples;
}

/// The least value, if it is negative, many pixels have it and the rest lie far above; or the greatest, if it is all
/// nines or beyond any count. A saturated core is the greatest too, so nothing less marks one there.
std::optional<float> fill_among(std::vector<float> samples) {
  constexpr double least_gap_in_spreads = 10;
  constexpr std::ptrdiff_t fewest = 10;
  constexpr float beyond_32_bits = 5e9F;
  if (samples.empty()) return std::nullopt;
  const auto [least, greatest] = std::ranges::minmax(samples);
  for (const float nines : {9999.0F, 99999.0F, 999999.0F, 9999999.0F}) {
    if (greatest == nines && std::ranges::count(samples, nines) >= fewest) return nines;
  }
  if (greatest >= beyond_32_bits && std::ranges::count(samples, greatest) >= fewest) return greatest;
  if (std::cmp_less(std::erase(samples, least), fewest) || samples.empty()) return std::nullopt;
  const float low = quantile(samples, 0.001);
  const float spread = quantile(samples, 0.3) - low;
  // Zero may be the black sky about a bright disk.
  return least < 0 && low - least > least_gap_in_spreads * spread ? std::optional(least) : std::nullopt;
}

void blank_fill_values(cv::Mat1f& values) {
  constexpr float beyond_any_count = 1e20F;
  constexpr int most_fills = 3;
  std::ranges::replace_if(
      values, [](float value) { return std::abs(value) > beyond_any_count; }, NAN);
  for (int round = 0; round < most_fills; ++round) {
    const auto fill = fill_among(finite_samples(values));
    if (!fill) return;
    std::ranges::replace(values, *fill, NAN);
  }
}

}  // namespace

Image counts_from_floats(cv::Mat1f values, const std::string& name) {
  constexpr double widest_range_in_spreads = 10'000;
  blank_fill_values(values);
  std::vector<float> samples = finite_samples(values);
  if (samples.empty()) throw InputError(name + ": has no finite pixel");
  const float middle = quantile(samples, 0.5);
  std::ranges::replace_if(
      values, [](float value) { return !std::isfinite(value); }, middle);

  double low = 0;
  double high = 0;
  cv::minMaxLoc(values, &low, &high);
  const bool are_counts =
      low >= 0 && high <= white_16_bit && std::ranges::all_of(samples, [](float v) { return v == std::floor(v); });
  const double spread = quantile(samples, 0.85) - quantile(samples, 0.15);
  if (spread > 0) {
    low = std::max(low, quantile(samples, 0.15) - 10 * spread);
    high = std::min(high, middle + widest_range_in_spreads * spread);
  }
  const double scale = are_counts || high <= low ? 1 : white_16_bit / (high - low);
  Image image;
  values.convertTo(image.pixels, CV_16U, scale, are_counts ? 0 : -low * scale);
  return image;
}

bool has_8_bits(const Image& image) { return image.white == white_8_bit || image.white == 3 * white_8_bit; }

Image counts_from_channels(const cv::Mat& decoded, const std::string& name) {
  const int colours = decoded.channels() >= 3 ? 3 : 1;
  cv::Mat1f sum = cv::Mat1f::zeros(decoded.size());
  cv::Mat channel;
  for (int index = 0; index < colours; ++index) {
    cv::extractChannel(decoded, channel, index);
    cv::add(sum, channel, sum, cv::noArray(), CV_32F);
  }
  if (decoded.depth() != CV_8U && decoded.depth() != CV_16U) return counts_from_floats(sum, name);
  Image image{{}, decoded.depth() == CV_8U ? colours * white_8_bit : white_16_bit};
  sum.convertTo(image.pixels, CV_16U, decoded.depth() == CV_8U ? 1 : 1.0 / colours);
  return image;
}

}  // namespace starloop
