#pragma once

#include <array>

#include "nav/range/circle.hpp"

namespace starloop {

inline constexpr int input_count = 6;

struct Step {
  /// Sine and cosine of azimuth, the same of elevation, and the rates of the two.
  std::array<double, input_count> inputs;
  /// To the circle, and what the noise of the angles leaves in that.
  double geometric_range = 0;
  double noise_variance = 0;
};

/// A pass on an even grid that covers it.
struct Sequence {
  Epoch start;
  double cadence = 0;
  std::vector<Step> steps{};

  Epoch epoch_of(std::size_t step) const { return start + static_cast<double>(step) * cadence; }
};

/// Interpolates the departures from the circle, which are small and have no wrap, so that gaps and other cadences do no
/// harm. Points that are on the grid come through unchanged, and denser ones are averaged.
Sequence sequence_of(const Station& station, std::span<const ArcPoint> points, const CircleFit& fit, double cadence);

/// Half the round trip, some minutes from a point at which the station's pose is known.
double range_near(const Station& station, const ArcPoint& known, const Epoch& epoch, const State& satellite);

/// Linearly, between values at the steps.
double value_at(const Sequence& sequence, std::span<const double> values, const Epoch& epoch);

}  // namespace starloop
