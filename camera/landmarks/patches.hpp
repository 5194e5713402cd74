#pragma once

#include "camera/landmarks/contrast.hpp"

namespace starloop {

/// A place on the map, and where the frame has it.
struct PatchMatch {
  Vector3 place;
  Vector2 pixel;
  Matrix2 covariance;
};

struct PatchSearch {
  std::vector<PatchMatch> found;
  /// Where those were expected that had markings enough, and were not there.
  std::vector<Vector2> missed;
};

/// Cuts the prediction into squares, and looks for each within two bins of its place: by normalised correlation, and
/// then to a fraction of a bin by Lucas and Kanade's least squares. The covariance follows from what is left over.
PatchSearch find_patches(const OnBoardMap& map, const Prediction& prediction, const Contrasts& contrasts,
                         const BinGrid& grid);

}  // namespace starloop
