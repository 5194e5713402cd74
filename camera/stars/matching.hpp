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

inline constexpr std::size_t most_matched_stars = 400;

/// A lens that is only guessed may be mirrored, of the other model, or far more distorted than an ordinary one.
enum class LensTrust { guessed, calibrated };

struct Identification {
  Result<Attitude> attitude;
  /// It was refused although more stars fit than chance allows.
  bool is_partly_right = false;
  /// The attitude is that of the picture flipped left to right.
  bool is_mirrored = false;
};

/// Grows the matches in `seed` over the image, fitting again as it goes. It accepts the result only if unrelated spots
/// would match so well less than once in a million, allowing for the `guesses` that were tried to find it, and if the
/// stars that it leaves unmatched do not speak against it.
Identification confirm_attitude(Attitude seed, std::span<const Spot> stars, const StarSky& sky,
                                const Calibration& prior, LensTrust trust, double guesses);

}  // namespace starloop
