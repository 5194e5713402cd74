#include "camera/image/raster.hpp"

#include <bit>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "camera/image/image_header.hpp"
#include "ephem/core/result.hpp"

namespace starloop {
namespace {

/// VAX's F form has a sign, eight bits of exponent and a hidden leading half, in two words with the high one first.
float vax_real(std::uint32_t bits) {
  bits = std::rotl(bits, 16);
  const auto exponent = static_cast<int>(bits >> 23 & 0xFF);
  const float size = exponent == 0 ? 0 : std::ldexp(static_cast<float>((bits & 0x7FFFFF) | 0x800000), exponent - 152);
  return bits >> 31 != 0 ? -size : size;
}

float sample_at(const char* bytes, const Raster& raster) {
  std::uint64_t bits = 0;
  for (std::int64_t index = 0; index < raster.sample_size; ++index)
    bits = bits << 8 | static_cast<unsigned char>(bytes[raster.is_big_endian ? index : raster.sample_size - 1 - index]);
  const std::int64_t spare_bits = 64 - 8 * raster.sample_size;
  if (raster.kind == SampleKind::unsigned_integer) return static_cast<float>(bits);
  if (raster.kind == SampleKind::signed_integer)
    return static_cast<float>(static_cast<std::int64_t>(bits << spare_bits) >> spare_bits);
  if (raster.kind == SampleKind::vax_real) return vax_real(static_cast<std::uint32_t>(bits));
  if (raster.sample_size == 4) return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  const auto value = std::bit_cast<double>(bits);
  return std::abs(value) < std::numeric_limits<float>::max() ? static_cast<float>(value) : NAN;
}

void check_raster(const std::string& name, std::string_view bytes, const Raster& raster) {
  check_image_size(name, raster.width, raster.height);
  if (raster.bands < 1 || raster.bands > most_colour_planes)
    throw InputError(fmt::format("{}: is a cube of {} planes, and not one grey or colour image", name, raster.bands));
  const std::int64_t size = raster.sample_size;
  const bool is_real = raster.kind == SampleKind::ieee_real || raster.kind == SampleKind::vax_real;
  if (size != 4 && (is_real ? size != 8 || raster.kind == SampleKind::vax_real : size != 1 && size != 2))
    throw InputError(fmt::format("{}: has samples of {} bytes, of a kind that is not read at that size", name, size));
  const auto span_of = [](std::int64_t count, std::int64_t step) {
    return step < 0 ? INFINITY : static_cast<double>(count - 1) * static_cast<double>(step);
  };
  const double end = span_of(2, raster.start) + span_of(raster.width, raster.pixel_step) +
                     span_of(raster.height, raster.line_step) + span_of(raster.bands, raster.band_step) +
                     static_cast<double>(size);
  if (end > static_cast<double>(bytes.size()) || raster.width * raster.height > std::ssize(bytes))
    throw InputError(name + ": the image is cut short or damaged");
}

}  // namespace

cv::Mat1f decode_raster(const std::string& name, std::string_view bytes, const Raster& raster) {
  check_raster(name, bytes, raster);
  cv::Mat1f mean(static_cast<int>(raster.height), static_cast<int>(raster.width));
  for (int row = 0; row < mean.rows; ++row) {
    for (int column = 0; column < mean.cols; ++column) {
      const char* pixel = bytes.data() + raster.start + row * raster.line_step + column * raster.pixel_step;
      float sum = 0;
      for (std::int64_t band = 0; band < raster.bands; ++band)
        sum += sample_at(pixel + band * raster.band_step, raster);
      mean(row, column) = sum / static_cast<float>(raster.bands);
    }
  }
  return mean;
}

}  // namespace starloop
