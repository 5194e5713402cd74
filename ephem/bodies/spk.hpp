#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "ephem/core/geometry.hpp"

namespace starloop {

/// A run of a file's 8-byte numbers, in either byte order.
struct Words {
  std::string_view bytes{};
  bool is_swapped = false;

  std::size_t size() const { return bytes.size() / sizeof(double); }
  double operator[](std::size_t index) const {
    std::uint64_t bits = 0;
    std::memcpy(&bits, bytes.data() + index * sizeof bits, sizeof bits);
    return std::bit_cast<double>(is_swapped ? __builtin_bswap64(bits) : bits);
  }
  Words part(std::size_t first, std::size_t count) const {
    return {bytes.substr(first * sizeof(double), count * sizeof(double)), is_swapped};
  }
};

/// One body's motion about another over a span of time. Times are TDB seconds past J2000.
struct SpkSegment {
  static constexpr int j2000_frame = 1;
  static constexpr int ecliptic_frame = 17;

  int target = 0;
  int centre = 0;
  int frame = 0;
  int type = 0;
  double start = 0;
  double end = 0;

  // The rest is set when is_readable().
  Words records{};
  std::size_t record_words = 0;
  /// Types 2 and 3 have records of one span.
  double first_record_start = 0;
  double record_span = 0;
  /// The others list a time for each record.
  Words times{};
  /// How many states types 9 and 13 interpolate between.
  std::size_t window = 0;

  bool is_readable() const {
    return (type == 1 || type == 2 || type == 3 || type == 9 || type == 13 || type == 21) &&
           (frame == j2000_frame || frame == ecliptic_frame);
  }
};

/// Whether these first bytes of a file are those of an SPK.
bool is_spk(std::string_view start);

/// The segments of a NAIF SPK file of either byte order, in file order. They point into `bytes`.
/// Throws InputError, naming `name`, when the file is not an SPK or is damaged.
std::vector<SpkSegment> read_spk(std::string_view bytes, const std::string& name);

/// The target's state about its centre on ICRF axes, for a readable segment that covers `tdb_seconds`. A damaged record
/// gives numbers that are not finite.
State evaluate(const SpkSegment& segment, double tdb_seconds);

}  // namespace starloop
