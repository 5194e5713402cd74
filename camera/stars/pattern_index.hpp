#pragma once

#include <span>
#include <vector>

#include "camera/stars/star_groups.hpp"

namespace starloop {

/// Four stars of a group, in the order of their shape.
class IndexedQuad {
 public:
  static constexpr StarId most_groups = 1U << 20;

  IndexedQuad() = default;
  IndexedQuad(StarId group, const std::array<std::uint8_t, 4>& members)
      : bits_(group << 12 | members[0] | members[1] << 3 | members[2] << 6 | members[3] << 9) {}

  StarId group() const { return bits_ >> 12; }
  std::size_t member(std::size_t place) const { return bits_ >> (3 * place) & 7U; }

 private:
  std::uint32_t bits_ = 0;
};

/// Looks up four stars by their shape.
///
/// Each star is joined with every three of its nearest brighter neighbours. Bright stars have distant neighbours and
/// faint stars close ones, so one index serves every field of view, and a camera forms the same quads from the stars it
/// sees.
class PatternIndex {
 public:
  /// Holds enough stars for fields of at least `smallest_solid_angle` steradians.
  PatternIndex(const StarCatalogue& catalogue, double smallest_solid_angle);

  /// How many of the brightest stars such a field needs.
  static double stars_for(double solid_angle);

  /// Fills `found` with the quads of the `brightest` stars whose ratios and sides are within their tolerances.
  void find(const QuadShape& shape, float ratio_tolerance, float side_tolerance, double brightest,
            std::vector<IndexedQuad>& found) const;

  const StarGroup& group(StarId star) const { return groups_[star]; }

 private:
  struct Entry {
    IndexedQuad quad;
    std::array<std::uint8_t, 4> key;
  };
  std::span<const Entry> fill_entries(StarId first, StarId end, Entry* entries) const;

  std::vector<StarGroup> groups_;
  std::vector<std::uint32_t> bucket_starts_;
  std::vector<Entry> entries_;
};

}  // namespace starloop
