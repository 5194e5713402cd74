#pragma once

#include <vector>

#include "ephem/dynamics/sgp4/orbit.hpp"

namespace starloop::sgp4 {

/// Earth's tesseral harmonics, which add up on an orbit of one day, or an eccentric one of half a day.
class Resonance {
 public:
  /// The rates are the secular ones, and `sidereal_angle` is Greenwich's at the epoch.
  Resonance(const Orbit& start, const Orbit& zonal_rates, const Orbit& lunisolar_rates, double sidereal_angle);

  /// Replaces the mean motion and anomaly of a resonant orbit, and leaves any other as it is.
  Orbit applied_to(Orbit orbit, double minutes) const;

  /// Adds amplitude * sin(perigees * perigee + longitudes * longitude - phase) to the rate of the mean motion.
  struct Term {
    double amplitude;
    int perigees;
    int longitudes;
    double phase;
  };

 private:
  /// The resonant longitude less the mean anomaly.
  double longitude_offset(const Orbit& orbit, double sidereal_angle) const;

  Orbit start_;
  double perigee_rate_;
  double sidereal_angle_;
  bool is_synchronous_;
  double longitude_drift_ = 0;  // beyond the mean motion
  std::vector<Term> terms_;
};

}  // namespace starloop::sgp4
