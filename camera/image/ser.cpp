#include "camera/image/ser.hpp"

#include <fstream>
#include <limits>
#include <utility>

#include <fmt/core.h>
#include <opencv2/core.hpp>

#include "camera/image/image_header.hpp"
#include "ephem/core/text.hpp"
#include "ephem/core/units.hpp"

namespace starloop {
namespace {

constexpr std::int64_t ser_header_size = 178;
constexpr std::int64_t stamp_size = 8;
constexpr std::uint64_t first_rgb_colour = 100;
enum SerField : std::size_t {
  colour_field = 18,
  width_field = 26,
  height_field = 30,
  depth_field = 34,
  count_field = 38
};

std::uint64_t little_endian(std::string_view bytes) {
  std::uint64_t value = 0;
  for (std::size_t index = bytes.size(); index-- > 0;) value = value << 8 | static_cast<unsigned char>(bytes[index]);
  return value;
}

/// Between pixels two apart, which are of one colour in a mosaic.
double roughness_of(const cv::Mat1f& values) {
  return values.cols > 2 ? cv::norm(values.colRange(2, values.cols), values.colRange(0, values.cols - 2), cv::NORM_L1)
                         : 0;
}

}  // namespace

bool is_ser_file(const std::filesystem::path& path) {
  constexpr std::string_view mark = "LUCAM-RECORDER";
  std::string start(mark.size(), '\0');
  if (std::error_code is_missing; std::filesystem::is_regular_file(path, is_missing))
    std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  return start == mark;
}

SerVideo::SerVideo(std::filesystem::path path) : path_(std::move(path)) {
  const auto size = static_cast<std::int64_t>(checked_file_size(path_, std::numeric_limits<std::size_t>::max()));
  const std::string header = bytes_at(0, ser_header_size);
  const auto field = [&header](SerField offset) {
    return static_cast<std::int64_t>(little_endian(header.substr(offset, 4)));
  };
  raster_ = {.width = field(width_field),
             .height = field(height_field),
             .bands = std::cmp_less(field(colour_field), first_rgb_colour) ? 1 : 3,
             .sample_size = field(depth_field) > 8 ? 2 : 1};
  check_image_size(path_, raster_.width, raster_.height);
  if (field(depth_field) < 1 || field(depth_field) > 16)
    throw InputError(
        fmt::format("{}: has {} bits a sample, but must have 1 to 16", path_.string(), field(depth_field)));
  raster_.band_step = raster_.sample_size;
  raster_.pixel_step = raster_.bands * raster_.sample_size;
  raster_.line_step = raster_.width * raster_.pixel_step;
  frames_ = field(count_field);
  const std::int64_t held = (size - ser_header_size) / frame_bytes();
  if (frames_ == 0 || held < frames_)
    throw InputError(
        fmt::format("{}: is cut short: its header has {} frames, and it holds {}", path_.string(), frames_, held));
  has_times_ = size >= ser_header_size + frames_ * (frame_bytes() + stamp_size);
  if (raster_.sample_size == 1) return;
  // Most programs write the header's flag of byte order the other way from the format's description. The wrong order is
  // far rougher.
  constexpr std::int64_t frames_tried = 5;
  double lead_of_big = 0;
  for (std::int64_t index = 0; index < frames_; index += 1 + frames_ / frames_tried) {
    for (const bool is_big : {false, true}) {
      raster_.is_big_endian = is_big;
      lead_of_big += (is_big ? -1 : 1) * roughness_of(values_of(index));
    }
  }
  raster_.is_big_endian = lead_of_big > 0;
}

std::string SerVideo::bytes_at(std::int64_t offset, std::int64_t count) const {
  std::string bytes(count, '\0');
  if (!std::ifstream(path_, std::ios::binary).seekg(offset).read(bytes.data(), count))
    throw InputError(path_.string() + ": the SER video is cut short");
  return bytes;
}

cv::Mat1f SerVideo::values_of(std::int64_t index) const {
  return decode_raster(path_, bytes_at(ser_header_size + index * frame_bytes(), frame_bytes()), raster_);
}

Image SerVideo::frame(std::int64_t index) const {
  Image image{{}, (1 << (8 * raster_.sample_size)) - 1};
  values_of(index).convertTo(image.pixels, CV_16U);
  return image;
}

std::optional<Epoch> SerVideo::time_of(std::int64_t index) const {
  // Stamps count tenths of a microsecond from the year 1, with no leap seconds.
  constexpr std::uint64_t ticks_per_second = 10'000'000;
  constexpr std::uint64_t ticks_per_day = 86'400 * ticks_per_second;
  constexpr double julian_of_year_1 = 1721425.5;
  constexpr std::uint64_t earliest_day = 714'000;
  constexpr std::uint64_t latest_day = 780'000;
  if (!has_times_) return std::nullopt;
  const std::uint64_t ticks =
      little_endian(bytes_at(ser_header_size + frames_ * frame_bytes() + index * stamp_size, stamp_size)) << 2 >> 2;
  const std::uint64_t days = ticks / ticks_per_day;
  if (days < earliest_day || days > latest_day) return std::nullopt;
  return Epoch::from_julian_date({julian_of_year_1 + static_cast<double>(days), 0}, TimeScale::utc) +
         static_cast<double>(ticks % ticks_per_day) / ticks_per_second;
}

}  // namespace starloop
