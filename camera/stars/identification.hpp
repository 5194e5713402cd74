#pragma once

#include "camera/stars/quad_seeds.hpp"

namespace starloop {

/// Lost in space: finds the attitude from the pattern of `stars`, which come brightest first. With a guessed lens, the
/// picture may be a mirror image.
Identification identify(std::span<const Spot> stars, const StarSky& sky, const PatternIndex& index,
                        std::span<const LensGuess> guesses);

/// Finds the attitude when it is known to about `sigma` on each axis. It needs no index.
Result<Attitude> track(std::span<const Spot> stars, const StarSky& sky, const Calibration& calibration,
                       const Matrix3& expected_camera_from_icrf, double sigma);

}  // namespace starloop
