#pragma once

#include <map>

#include "camera/stars/identification.hpp"

namespace starloop {

struct StarSolution {
  /// A failure says what was tried, and what to try next.
  Result<Attitude> attitude = Failure{"not tried"};
  /// The attitude and the spots are then those of the picture flipped left to right.
  bool is_mirrored = false;
  std::vector<Spot> spots;
  double detect_seconds = 0;
  double identify_seconds = 0;
};

/// Finds the attitude of a picture from any camera. It looks for sharp stars, trails and wide stars, in that order, and
/// last for a field so narrow that it needs the deeper catalogue. It keeps its indexes between pictures.
class StarSolver {
 public:
  /// The sky's catalogue must outlive the solver.
  explicit StarSolver(StarSky sky) : sky_(std::move(sky)) {}

  StarSolution solve(const Image& image, std::optional<double> hfov, double threshold_sigma);

  const StarSky& sky() const { return sky_; }

 private:
  struct Attempt;
  struct SizedIndex {
    std::optional<PatternIndex> index;
    double solid_angle = 0;
  };

  bool search(Attempt& attempt, const std::vector<Spot>& spots, const StarCatalogue& catalogue,
              std::span<const LensGuess> guesses);
  bool search_shallow(Attempt& attempt, std::vector<Spot> spots, std::string what);

  StarSky sky_;
  std::map<const StarCatalogue*, SizedIndex> indexes_;
};

}  // namespace starloop
