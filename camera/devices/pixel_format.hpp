#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <opencv2/core.hpp>

namespace starloop {

/// A GenICam format with one count to a pixel: Mono, or a Bayer mosaic, which is measured as it is.
struct PixelFormat {
  enum class Packing {
    /// In one byte or two.
    none,
    /// The suffix "p": bits follow each other with no gap, the lowest first.
    bits,
    /// The suffix "Packed": two pixels' high bytes, with their low bits in the halves of a byte between them.
    pairs
  };

  std::string name;
  int bit_depth = 8;
  Packing packing = Packing::none;

  std::size_t bytes_for(std::size_t pixels) const {
    const int stored_bits = packing == Packing::bits    ? bit_depth
                            : packing == Packing::pairs ? 12
                            : bit_depth > 8             ? 16
                                                        : 8;
    return (pixels * stored_bits + 7) / 8;
  }
};

/// Every format that can be read at this depth, the most wanted first.
inline std::vector<PixelFormat> pixel_formats_of(int bit_depth) {
  using enum PixelFormat::Packing;
  std::vector<PixelFormat> formats;
  for (const std::string_view kind : {"Mono", "BayerRG", "BayerGR", "BayerGB", "BayerBG"}) {
    const std::string name = std::string(kind) + std::to_string(bit_depth);
    formats.push_back({name, bit_depth, none});
    if (bit_depth % 8 != 0) formats.push_back({name + "p", bit_depth, bits});
    if (bit_depth == 10 || bit_depth == 12) formats.push_back({name + "Packed", bit_depth, pairs});
  }
  return formats;
}

/// `bytes` must hold all of `counts`.
inline void unpack(const PixelFormat& format, const std::uint8_t* bytes, std::span<std::uint16_t> counts) {
  const int depth = format.bit_depth;
  for (std::size_t pixel = 0; pixel < counts.size(); ++pixel) {
    unsigned count = 0;
    if (format.packing == PixelFormat::Packing::pairs) {
      const std::uint8_t* pair = bytes + pixel / 2 * 3;
      count = pair[pixel % 2 * 2] << (depth - 8) | (pair[1] >> (pixel % 2 * 4) & ((1U << (depth - 8)) - 1));
    } else if (format.packing == PixelFormat::Packing::bits) {
      const std::size_t first = pixel * depth;
      for (std::size_t byte = (first + depth - 1) / 8 + 1; byte-- > first / 8;) count = count << 8 | bytes[byte];
      count = count >> first % 8 & ((1U << depth) - 1);
    } else {
      count = depth == 8 ? bytes[pixel] : bytes[2 * pixel] | bytes[2 * pixel + 1] << 8;
    }
    counts[pixel] = static_cast<std::uint16_t>(count);
  }
}

/// Empty when the buffer is too short. Without padding, a row may end part of the way through a byte.
inline std::optional<cv::Mat1w> unpacked(const PixelFormat& format, std::span<const std::uint8_t> bytes,
                                         const cv::Size& size, std::size_t row_padding) {
  const int runs = row_padding == 0 ? 1 : size.height;
  const std::size_t run = size.area() / runs;
  const std::size_t stride = format.bytes_for(run) + row_padding;
  if (bytes.size() < stride * runs - row_padding) return std::nullopt;
  cv::Mat1w counts(size);
  for (int index = 0; index < runs; ++index) unpack(format, &bytes[index * stride], {counts[index], run});
  return counts;
}

}  // namespace starloop
