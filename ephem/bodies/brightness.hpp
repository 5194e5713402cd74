#pragma once

#include <cmath>

#include "ephem/bodies/body_model.hpp"

namespace starloop {

inline constexpr double sun_magnitude_at_1_au = -26.74;

/// Photons/s/m^2 between 400 and 700 nm. Every source is taken to have the same spectrum.
inline double flux_of_magnitude(double magnitude) {
  constexpr double flux_at_magnitude_0 = 3.0e10;
  return flux_at_magnitude_0 * std::pow(10.0, -0.4 * magnitude);
}

/// Of a white Lambert surface that faces the Sun, in photons/s/m^2/sr.
inline double white_radiance(const Vector3& to_sun) {
  return flux_of_magnitude(sun_magnitude_at_1_au) * square(astronomical_unit) / to_sun.squaredNorm() / pi;
}

/// The V magnitude, given the vectors from the body to the Sun and to the observer. Planets follow Mallama and Hilton
/// (2018), Saturn with its rings; the Moon follows Allen's phase law, and any other body the H-G law (Bowell 1989).
double visual_magnitude(const BodyModel& body, const Vector3& to_sun, const Vector3& to_observer);

/// A Lambert sphere's brightness at a phase angle, relative to full.
inline double lambert_phase_law(double phase) { return (std::sin(phase) + (pi - phase) * std::cos(phase)) / pi; }

}  // namespace starloop
