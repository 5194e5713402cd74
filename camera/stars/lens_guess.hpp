#pragma once

#include <span>
#include <vector>

#include "camera/stars/matching.hpp"

namespace starloop {

inline constexpr double widest_pinhole_field = 130 * degree;

/// A lens to try, and the range of focal lengths that it stands for, as multiples of its own.
struct LensGuess {
  Calibration calibration;
  double shortest = 1;
  double longest = 1;
  LensTrust trust = LensTrust::guessed;
};

/// Between them they cover pinhole lenses from the narrowest field of the built-in stars to 125 degrees, and fisheyes
/// from 50 to 270. The first is the narrowest.
std::vector<LensGuess> guesses_for_unknown_lens(int width, int height);

/// For the fields from 1.5 degrees up to those.
LensGuess guess_for_narrow_lens(int width, int height);

/// For a field that is known to about 5 %.
std::vector<LensGuess> guesses_for_field(int width, int height, double hfov);

/// The least sky that any of the guesses sees, in steradians.
double smallest_solid_angle(std::span<const LensGuess> guesses);

}  // namespace starloop
