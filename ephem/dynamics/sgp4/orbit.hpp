#pragma once

#include <cmath>

#include "ephem/core/units.hpp"

// What the parts of SGP4 share. Its constants are fitted in Earth radii and minutes, so those are the units here.

namespace starloop::sgp4 {

inline constexpr double minute = 60;

// WGS-72.
inline constexpr double earth_radius_km = 6378.135;
inline constexpr double gm_km3_s2 = 398600.8;
inline constexpr double j2 = 0.001082616;
inline constexpr double j3 = -0.00000253881;
inline constexpr double j4 = -0.00000165597;

constexpr double cube(double x) { return x * x * x; }

/// The mean motion of an orbit of one Earth radius.
inline double surface_motion() { return minute * std::sqrt(gm_km3_s2 / cube(earth_radius_km)); }

inline double axis_of(double mean_motion) { return std::cbrt(square(surface_motion() / mean_motion)); }

/// Brouwer's mean elements, or their rates.
struct Orbit {
  double motion = 0;
  double eccentricity = 0;
  double inclination = 0;
  double node = 0;
  double perigee = 0;
  double anomaly = 0;
};

inline Orbit advanced(const Orbit& orbit, const Orbit& rates, double minutes) {
  return {orbit.motion + rates.motion * minutes,           orbit.eccentricity + rates.eccentricity * minutes,
          orbit.inclination + rates.inclination * minutes, orbit.node + rates.node * minutes,
          orbit.perigee + rates.perigee * minutes,         orbit.anomaly + rates.anomaly * minutes};
}

}  // namespace starloop::sgp4
