#pragma once

#include "camera/stars/matching.hpp"
#include "camera/stars/pattern_index.hpp"

namespace starloop {

/// A lens to try, and the range of focal lengths that it stands for, as multiples of its own.
struct LensGuess {
  Calibration calibration;
  double shortest = 1;
  double longest = 1;
};

/// Guesses that between them cover every horizontal field from 4 to 64 degrees.
std::vector<LensGuess> guesses_for_unknown_lens(int width, int height);

/// The least sky that any of the guesses sees, in steradians.
double smallest_solid_angle(std::span<const LensGuess> guesses);

/// Lost in space: finds the attitude from the pattern of `stars`, which come brightest first.
Result<Attitude> identify(std::span<const Spot> stars, const StarSky& sky, const PatternIndex& index,
                          std::span<const LensGuess> guesses);

/// Finds the attitude when it is known to about `sigma` on each axis. It needs no index.
Result<Attitude> track(std::span<const Spot> stars, const StarSky& sky, const Calibration& calibration,
                       const Matrix3& expected_camera_from_icrf, double sigma);

}  // namespace starloop
