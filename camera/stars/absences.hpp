#pragma once

#include "camera/stars/matching.hpp"

namespace starloop {

/// What became of the stars that should be seen: those that are brighter than most of the matched ones.
///
/// Behind a tree, a cloud or a planet such a star is simply missing. Under a wrong lens or attitude it is displaced: an
/// unexplained spot of its brightness stands nearby.
struct Absences {
  int found = 0;
  int missing = 0;
  int displaced = 0;  // of the missing
  /// How many would seem displaced by chance, as among lit leaves.
  double displaced_by_chance = 0;

  double found_share() const { return found / std::max(1.0, 1.0 * found + missing); }
  bool are_damning() const;
};

/// `predicted` and `spots` come brightest first.
Absences absences_of(const Attitude& attitude, std::span<const PredictedStar> predicted, std::span<const Spot> spots,
                     const StarCatalogue& catalogue);

}  // namespace starloop
