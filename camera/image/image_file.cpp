#include "camera/image/image_file.hpp"

#include <algorithm>
#include <cmath>

#include <opencv2/imgcodecs.hpp>

#include "camera/image/image_header.hpp"
#include "ephem/core/statistics.hpp"
#include "ephem/core/text.hpp"

namespace starloop {
namespace {

constexpr std::size_t largest_image_file = 1024 * megabyte;
constexpr int white_8_bit = 255;
constexpr int white_16_bit = 65535;

/// Whole numbers that fit are kept. Others are scaled, and a few wild values are clipped so that they cannot squeeze
/// the sky into a single count.
Image from_floats(cv::Mat1f values, const std::string& name) {
  constexpr std::size_t most_samples = 100'000;
  constexpr double widest_range_in_spreads = 10'000;
  std::vector<float> samples;
  for (std::size_t index = 0; index < values.total(); index += 1 + values.total() / most_samples) {
    if (std::isfinite(values[0][index])) samples.push_back(values[0][index]);
  }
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

Image from_channels(const cv::Mat& decoded, const std::string& name) {
  const int colours = decoded.channels() >= 3 ? 3 : 1;
  cv::Mat1f sum = cv::Mat1f::zeros(decoded.size());
  cv::Mat channel;
  for (int index = 0; index < colours; ++index) {
    cv::extractChannel(decoded, channel, index);
    cv::add(sum, channel, sum, cv::noArray(), CV_32F);
  }
  if (decoded.depth() != CV_8U && decoded.depth() != CV_16U) return from_floats(sum, name);
  Image image{{}, decoded.depth() == CV_8U ? colours * white_8_bit : white_16_bit};
  sum.convertTo(image.pixels, CV_16U, decoded.depth() == CV_8U ? 1 : 1.0 / colours);
  return image;
}

bool has_extension(const std::filesystem::path& path, std::initializer_list<std::string_view> extensions) {
  return std::ranges::find(extensions, lower_case(path.extension().string())) != extensions.end();
}

std::string encoded(const std::string& extension, const cv::Mat& pixels, const std::vector<int>& options = {}) {
  std::vector<unsigned char> bytes;
  cv::imencode(lower_case(extension), pixels, bytes, options);
  return {bytes.begin(), bytes.end()};
}

cv::Mat in_fewest_bits(const Image& image) {
  cv::Mat pixels;
  image.pixels.convertTo(pixels, image.white <= white_8_bit ? CV_8U : CV_16U);
  return pixels;
}

}  // namespace

Image read_image(const std::filesystem::path& path) {
  return decode_image(path.string(), read_bytes(path, largest_image_file));
}

ExposureTime read_exposure_time(const std::filesystem::path& path) {
  if (!has_extension(path, {".fits", ".fit", ".fts"})) return {};
  return exposure_time_in_fits(path.string(), read_bytes(path, largest_image_file));
}

std::string encode_png(const Image& image) { return encoded(".png", in_fewest_bits(image)); }

std::string encode_jpeg(const cv::Mat& picture) {
  constexpr int quality = 82;
  return encoded(".jpg", picture, {cv::IMWRITE_JPEG_QUALITY, quality});
}

Image decode_image(const std::string& name, std::string bytes) {
  if (bytes.starts_with("SIMPLE  =")) return from_floats(decode_fits(name, std::move(bytes)), name);
  check_image_header(name, bytes);
  cv::Mat decoded;
  try {
    decoded = cv::imdecode(cv::Mat(1, static_cast<int>(bytes.size()), CV_8U, bytes.data()), cv::IMREAD_UNCHANGED);
  } catch (const cv::Exception& error) {
    throw InputError(name + ": the image cannot be decoded: " + error.err);
  }
  if (decoded.empty()) throw InputError(name + ": the image is cut short or damaged");
  return from_channels(decoded, name);
}

void write_image(const std::filesystem::path& path, const Image& image, const FrameHeader& header) {
  if (has_extension(path, {".fits", ".fit", ".fts"})) return write_file(path, encode_fits(image.pixels, header));
  if (!has_extension(path, {".png", ".tif", ".tiff"})) {
    throw InputError(path.string() + ": the name must end in .png, .tif, .tiff, .fits, .fit or .fts");
  }
  write_file(path, encoded(path.extension(), in_fewest_bits(image)));
}

void write_picture(const std::filesystem::path& path, const cv::Mat& picture) {
  if (!has_extension(path, {".png", ".tif", ".tiff", ".jpg", ".jpeg"})) {
    throw InputError(path.string() + ": a picture's name must end in .png, .tif, .tiff, .jpg or .jpeg");
  }
  write_file(path, encoded(path.extension(), picture));
}

}  // namespace starloop
