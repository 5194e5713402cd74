#pragma once

#include "ephem/bodies/ephemeris.hpp"
#include "ephem/sky/sighting.hpp"

namespace starloop {

/// From the size of a body's disk.
struct BodyRange {
  double value = 0;
  double variance = 0;
  Vector3 covariance = Vector3::Zero();  // with the direction
};

/// A straight line from the observer to a known point, at one instant.
struct LineOfSight {
  Vector3 point = Vector3::Zero();
  Vector3 direction = Vector3::UnitX();
  Matrix3 covariance = Matrix3::Zero();  // of `direction`
  std::optional<BodyRange> range{};
};

/// Takes light time, bending and aberration out of a sighting, which leaves the line to where the body is now, about
/// Earth. `rough` need only be rough: an error of 10 m/s, or of a degree as seen from the body, costs under 0.1 arcsec.
LineOfSight line_of_sight(const Ephemeris& ephemeris, const Sighting& sighting, const State& rough);

}  // namespace starloop
