#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ephem/core/geometry.hpp"

namespace starloop {

/// One body's motion about another over a span of time. Times are TDB seconds past J2000.
struct SpkSegment {
  int target = 0;
  int centre = 0;
  int frame = 0;
  int type = 0;
  double start = 0;
  double end = 0;

  // The Chebyshev records, set when is_readable().
  std::string_view records{};
  bool swap_bytes = false;
  double first_record_start = 0;
  double record_span = 0;
  std::size_t record_words = 0;

  /// Types 2 and 3, on ICRF axes.
  bool is_readable() const { return (type == 2 || type == 3) && frame == 1; }
};

/// The segments of a NAIF SPK file of either byte order, in file order. They point into `bytes`.
/// Throws InputError, naming `name`, when the file is not an SPK or is damaged.
std::vector<SpkSegment> read_spk(std::string_view bytes, const std::string& name);

/// The target's state about its centre, for a readable segment that covers `tdb_seconds`.
State evaluate(const SpkSegment& segment, double tdb_seconds);

}  // namespace starloop
