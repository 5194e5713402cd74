#pragma once

#include <array>

#include "ephem/dynamics/sgp4/orbit.hpp"

namespace starloop::sgp4 {

/// What drag has done to the mean elements since their epoch.
struct Decay {
  double root_axis_ratio = 1;  // the semi-major axis shrinks by its square
  double eccentricity = 0;
  double node = 0;
  double perigee = 0;
  double anomaly = 0;
};

/// Lane and Cranford's drag, in air whose density falls with the fourth power of height.
class Drag {
 public:
  Drag(const Orbit& start, double bstar, bool is_deep_space);

  /// `anomaly` is the mean anomaly that gravity alone would give.
  Decay after(double minutes, double anomaly) const;

 private:
  std::array<double, 5> root_axis_series_{};  // in time
  std::array<double, 6> anomaly_series_{};
  double eccentricity_rate_ = 0;
  double node_per_time_squared_ = 0;
  // These stay zero for very low and for deep-space orbits.
  double perigee_rate_ = 0;
  double anomaly_swing_ = 0;
  double eccentricity_swing_ = 0;
  double eta_ = 0;
  double start_anomaly_ = 0;
};

}  // namespace starloop::sgp4
