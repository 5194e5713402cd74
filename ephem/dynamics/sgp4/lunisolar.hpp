#pragma once

#include <array>

#include "ephem/core/geometry.hpp"
#include "ephem/dynamics/sgp4/orbit.hpp"

namespace starloop::sgp4 {

/// The tides of the Sun and Moon on a deep-space orbit, averaged over its revolution.
class Lunisolar {
 public:
  Lunisolar(const Orbit& start, double days_since_1900);

  const Orbit& secular_rates() const { return rates_; }
  Orbit with_periodic_terms(Orbit orbit, double minutes) const;

  /// Changes in e, i, M, perigee + node cos i, and node sin i. These stay finite on an equatorial orbit.
  using Changes = Eigen::Matrix<double, 5, 1>;

 private:
  /// One body's periodic terms, by functions of its true anomaly f.
  struct Waves {
    double start_anomaly = 0;
    double motion = 0;
    double eccentricity = 0;
    Changes by_sin_f = Changes::Zero();
    Changes by_sin_2f = Changes::Zero();
    Changes by_cos_2f = Changes::Zero();
  };

  Orbit rates_;
  std::array<Waves, 2> waves_;
};

}  // namespace starloop::sgp4
