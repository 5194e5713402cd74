#pragma once

#include <optional>
#include <span>

#include "camera/stars/attitude.hpp"
#include "ephem/sky/apparent.hpp"

namespace starloop {

/// The stars as an observer sees them or, with no observer, at their catalogue places.
struct StarSky {
  const StarCatalogue& catalogue;
  std::optional<Observer> observer{};

  Vector3 direction(StarId star) const {
    return observer ? apparent_direction(catalogue[star], *observer) : catalogue[star].direction;
  }
};

struct PredictedStar {
  StarId star = 0;
  Vector3 direction;
  Vector2 pixel;
};

/// The brightest stars in the image, brightest first.
std::vector<PredictedStar> predict_stars(const StarSky& sky, const Matrix3& camera_from_icrf, const Lens& lens,
                                         std::size_t most);

/// The chance of at least `count` events when `expected` come on average.
double poisson_tail(int count, double expected);

/// Grows the matches in `seed` over the image, fitting again as it goes, and accepts the result only if unrelated
/// spots would match so well less than once in a million, allowing for the `guesses` that were tried to find it.
Result<Attitude> confirm_attitude(Attitude seed, std::span<const Spot> stars, const StarSky& sky,
                                  const Calibration& prior, double guesses);

}  // namespace starloop
