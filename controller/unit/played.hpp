#pragma once

#include <vector>

#include "controller/unit/sky_screen.hpp"

namespace starloop {

/// Times are on the bench's clock.
struct ShownScene {
  /// When the display took it.
  double at = 0;
  /// The seconds of the sky's turn that it was drawn for.
  double drawn_for = 0;
};

/// A sky that was held still or turned evenly, after a spell of black.
struct Played {
  SkyView first;
  double dark_from = 0;
  /// Never empty.
  std::vector<ShownScene> scenes{};
  double end = 0;

  double start() const { return scenes.front().at; }
  Matrix3 attitude_after(double seconds) const {
    return rotation_about(-seconds * first.turn_rate) * first.display_from_icrf;
  }
};

/// An attitude beside the nearest that was shown.
struct PlaceInPlay {
  /// On the display's axes.
  Vector3 error = Vector3::Zero();
  /// For a turning sky: when that attitude was on the display, taking each scene for the middle of its showing. It is
  /// empty near either end, where an exposure holds something else too.
  std::optional<double> shown_at{};
};

/// The search along a turn begins at `time`.
PlaceInPlay place_in(const Played& played, const Matrix3& display_from_icrf, double time);

/// Of the middle four fifths, so that a few late answers do not count. NaN for none.
double trimmed_mean(std::vector<double> values);

}  // namespace starloop
