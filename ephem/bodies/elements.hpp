#pragma once

#include "ephem/core/geometry.hpp"

namespace starloop {

/// Osculating elements. A hyperbola has a negative semi-major axis.
struct Elements {
  double semi_major_axis = 0;
  double eccentricity = 0;
  double inclination = 0;
  double ascending_node = 0;
  double argument_of_periapsis = 0;
  double true_anomaly = 0;
};

/// Throws InputError when the elements describe no point of any orbit.
State state_of(const Elements& elements, double gm);

/// Solves Kepler's equation for an ellipse or a hyperbola.
double true_anomaly_of(double mean_anomaly, double eccentricity);
/// Of an ellipse.
double mean_anomaly_of(double true_anomaly, double eccentricity);

}  // namespace starloop
