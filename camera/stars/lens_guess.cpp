#include "camera/stars/lens_guess.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace starloop {
namespace {

constexpr double narrowest_fisheye_deg = 50;

LensGuess guess_between(int width, int height, double narrowest_deg, double widest_deg, bool is_fisheye) {
  constexpr double overlap = 1.08;
  constexpr double wide_open = 0.5;
  const auto lens_of = [&](double fov_deg) { return lens_with_fov(width, height, fov_deg * degree, {}, is_fisheye); };
  const Lens lens = lens_of(std::hypot(narrowest_deg, widest_deg) / std::sqrt(2.0));
  return {uncalibrated(lens, wide_open), lens_of(widest_deg).focal_px / lens.focal_px / overlap,
          lens_of(narrowest_deg).focal_px / lens.focal_px * overlap};
}

}  // namespace

std::vector<LensGuess> guesses_for_unknown_lens(int width, int height) {
  // Perspective bends a pattern with the square of the field, so the steps are about even in that.
  constexpr std::array pinhole_deg{3.5, 30.0, 46.0, 60.0, 75.0, 90.0, 102.0, 114.0, 125.0};
  constexpr std::array fisheye_deg{narrowest_fisheye_deg, 100.0, 140.0, 180.0, 225.0, 270.0};
  std::vector<LensGuess> guesses;
  for (std::size_t step = 1; step < pinhole_deg.size(); ++step)
    guesses.push_back(guess_between(width, height, pinhole_deg[step - 1], pinhole_deg[step], false));
  for (std::size_t step = 1; step < fisheye_deg.size(); ++step)
    guesses.push_back(guess_between(width, height, fisheye_deg[step - 1], fisheye_deg[step], true));
  return guesses;
}

LensGuess guess_for_narrow_lens(int width, int height) { return guess_between(width, height, 1.5, 8, false); }

std::vector<LensGuess> guesses_for_field(int width, int height, double hfov) {
  constexpr double leeway = 1.1;
  constexpr double sigma = 0.05;
  std::vector<LensGuess> guesses;
  for (const bool is_fisheye : {false, true}) {
    if (is_fisheye ? hfov > narrowest_fisheye_deg * degree : hfov <= widest_pinhole_field)
      guesses.push_back({uncalibrated(lens_with_fov(width, height, hfov, {}, is_fisheye), sigma), 1 / leeway, leeway});
  }
  return guesses;
}

double smallest_solid_angle(std::span<const LensGuess> guesses) {
  double smallest = 4 * pi;
  for (const LensGuess& guess : guesses)
    smallest = std::min(smallest, solid_angle_of(guess.calibration.lens) / square(guess.longest));
  return smallest;
}

}  // namespace starloop
