#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include <opencv2/core/mat.hpp>

namespace starloop {

enum class SampleKind { unsigned_integer, signed_integer, ieee_real, vax_real };

/// Where the samples of an uncompressed picture lie in a file. All are in bytes.
struct Raster {
  std::int64_t width = 0;
  std::int64_t height = 0;
  std::int64_t bands = 1;
  SampleKind kind = SampleKind::unsigned_integer;
  std::int64_t sample_size = 1;
  bool is_big_endian = false;
  std::int64_t start = 0;
  std::int64_t pixel_step = 0;
  std::int64_t line_step = 0;
  std::int64_t band_step = 0;
};

/// The mean of the bands, with the lines as stored. Throws InputError when the bytes do not hold it.
cv::Mat1f decode_raster(const std::string& name, std::string_view bytes, const Raster& raster);

}  // namespace starloop
