#pragma once

#include "camera/image/image.hpp"
#include "camera/landmarks/resection.hpp"

namespace starloop {

struct LandmarkFix : Resection {
  /// How well the whole picture agrees with the map, in sigmas.
  double significance = 0;
};

/// The ground is compared in at most this many bins across, unless time does not matter.
inline constexpr int usual_bins_across = 200;

/// Finds the camera's position from the ground in `area` of a frame.
///
/// 1. Positions and rolls are tried all through the guess's doubt, each by sliding a coarse prediction over the
/// picture.
/// 2. From the best, patches are matched and the viewpoint fitted, in ever finer bins, down to half a cell of the map.
/// 3. The answer stands only if the picture then agrees with the map better than any of those trials could by chance.
Result<LandmarkFix> fix_by_landmarks(const Image& frame, const cv::Rect& area, const OnBoardMap& map,
                                     const ViewpointGuess& guess, int most_bins_across = usual_bins_across);

}  // namespace starloop
