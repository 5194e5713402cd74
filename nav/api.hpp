#pragma once

#include <optional>
#include <vector>

#include "ephem/api.hpp"

namespace starloop::api {

/// The apparent way to a body's centre, as a camera measures it against the stars.
struct Bearing {
  Body body = Body::moon;
  Vector3 direction = Vector3::UnitX();
  /// On each axis across the sky.
  double sigma = arcsec;
};

struct Fix {
  Vector3 position = Vector3::Zero();
  Matrix3 covariance = Matrix3::Zero();
  bool nearly_collinear = false;
};

/// From two or more bearings of one instant. `rough` gives the aberration, and need only be good to 10 m/s and a
/// degree.
Result<Fix> fix_position(const Universe& universe, const Epoch& epoch, const std::vector<Bearing>& bearings,
                         const State& rough);

struct Orbit {
  Epoch epoch;
  State state;
  Matrix6 covariance = Matrix6::Zero();
};

/// The navigator of `starloop run`, with a rig's default filter. It is for one thread at a time.
class OrbitFilter {
 public:
  OrbitFilter(const Universe& universe, const Orbit& prior, const Spacecraft& spacecraft = {});

  /// Times must not go back. With no bearings it only coasts.
  Orbit update(const Epoch& epoch, const std::vector<Bearing>& bearings);

  /// The orbit at each update so far, from all of them.
  std::vector<Orbit> smoothed() const;

 private:
  struct Parts;
  std::shared_ptr<Parts> parts_;
};

}  // namespace starloop::api
