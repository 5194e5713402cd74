#pragma once

#include <array>

#include "nav/tracking/arc.hpp"

namespace starloop {

// First orbits from angles alone. They assume two-body motion about Earth and under one revolution between the first
// line and the last. They allow for no bias, and have no covariance: they only start a fit.

struct LineFromGround {
  Epoch epoch;
  Vector3 station;
  Vector3 direction;
};

/// Gooding's method: the first and last ranges are corrected until the two-body orbit between those places passes along
/// the middle line. Returns the state at the first line, if it converges from these ranges.
std::optional<State> gooding(const std::array<LineFromGround, 3>& lines, Vector2 ranges, bool the_long_way, double gm);

struct InitialOrbit {
  Epoch epoch;
  State state;
  /// The stretch of time whose angles it was judged on.
  double span = 0;
};

/// Bound orbits that clear Earth and fit some stretch of the arc's angles, the most promising first.
std::vector<InitialOrbit> initial_orbits(const Arc& arc, double gm);

}  // namespace starloop
