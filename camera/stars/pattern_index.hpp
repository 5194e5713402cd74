#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "ephem/sky/star_catalogue.hpp"

namespace starloop {

/// The shape of four directions, which does not change with their scale, order or handedness.
struct QuadShape {
  std::array<float, 5> ratios{};  // the five shorter chords over the longest, rising
  float size = 0;                 // the longest chord
};

using Quad = std::array<Vector3, 4>;
QuadShape shape_of(const Quad& quad);

/// Looks up groups of four stars by their shape.
///
/// Each star is grouped with every three of its seven nearest brighter neighbours. Bright stars have distant
/// neighbours and faint stars close ones, so one index serves every field of view, and a camera forms the same groups
/// from the stars it sees.
class PatternIndex {
 public:
  /// Holds enough stars for fields of at least `smallest_solid_angle` steradians.
  PatternIndex(const StarCatalogue& catalogue, double smallest_solid_angle);

  /// Groups whose ratios are all within `tolerance`, and whose size lies in the range.
  std::vector<std::array<StarId, 4>> find(const QuadShape& shape, double tolerance, double smallest,
                                          double largest) const;

 private:
  struct Entry {
    std::array<std::uint16_t, 4> stars;
    std::array<std::uint8_t, 5> ratios;
    std::uint8_t log_size;
  };
  std::vector<std::uint32_t> bucket_starts_;
  std::vector<Entry> entries_;
};

}  // namespace starloop
