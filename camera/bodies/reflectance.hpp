#pragma once

#include <cmath>

#include "camera/simd/vector_math.hpp"

// How a sunlit body looks. `mu0` and `mu` are the cosines of the angles from the surface's normal to the Sun and to
// the observer. Brightness is I/F, which is 1 for a white Lambert surface facing the Sun.

namespace starloop {

/// McEwen's blend of Lommel-Seeliger, for dust, and Lambert, for cloud; 1 at the centre of a full disk.
template <typename Real>
Real lunar_lambert(Real mu0, Real mu, std::type_identity_t<Real> lambert_share) {
  return mu0 > 0 ? mu0 * ((1 - lambert_share) * 2 / (mu0 + mu) + lambert_share) : 0;
}

/// How dust dims away from opposition, where it is 1. The slope follows the Moon's magnitudes, and the surge is that of
/// grains hiding their own shadows.
inline float dust_phase_factor(float cos_phase) {
  constexpr float slope = 1.85F;
  constexpr float surge = 0.2F;
  constexpr float surge_width = 0.03F;
  const float half_sine = std::sqrt(at_least(0.5F - 0.5F * cos_phase, 0));
  return quick_exp(-slope * half_sine) * (1 + surge * surge_width / (surge_width + half_sine)) * (1 / (1 + surge));
}

/// The whole-disk brightness of a sphere with that law, relative to a full disk of brightness 1.
double disk_brightness(double phase, double lambert_share);

/// How far such a sphere's centre of light lies toward the Sun, in radii.
double photocentre_offset(double phase, double lambert_share);

/// The air at one latitude, as if it were the same everywhere.
struct Air {
  float optical_depth = 0;
  float scale_height = 0;
};

/// An exponential atmosphere that scatters once, by Rayleigh's law.
struct Atmosphere {
  double optical_depth = 0.1;  // straight up from the surface
  double scale_height = 0;     // at the equator, in radii of the body
  double polar_thinning = 0;   // colder air is shallower: the share of the scale height lost at the poles

  Air at(float sine_latitude) const {
    return {
        static_cast<float>(optical_depth),
        static_cast<float>(scale_height) * (1 - static_cast<float>(polar_thinning) * sine_latitude * sine_latitude)};
  }
};

/// Above this many scale heights the haze is too faint to matter.
inline constexpr double haze_top = 9;

struct Haze {
  float glow = 0;
  float transmission = 1;  // of the surface's light, down and up again
};

/// Exact straight up and at the horizon, where a flat atmosphere's 1 / mu would be infinite.
inline float air_mass(const Air& air, float mu) {
  return 1 / std::sqrt(mu * mu + 2 / std::numbers::pi_v<float> * air.scale_height);
}

inline Haze haze_along(const Air& air, float to_observer, float mu0, float cos_phase) {
  const float to_sun = air_mass(air, at_least(mu0, 0));
  const float transmission = quick_exp(-air.optical_depth * (to_observer + to_sun));
  const float twilight = quick_exp(-at_most(mu0, 0) * mu0 / (2 * air.scale_height));
  const float rayleigh = 3.0F / 16 * (1 + cos_phase * cos_phase);
  return {rayleigh * twilight * to_observer / (to_observer + to_sun) * (1 - transmission), transmission};
}

inline Haze haze_before_ground(const Air& air, float mu0, float mu, float cos_phase) {
  return haze_along(air, air_mass(air, mu), mu0, cos_phase);
}

/// For a ray that passes `height` radii above the ground.
inline Haze haze_above_limb(const Air& air, float height, float mu0, float cos_phase) {
  return haze_along({air.optical_depth * quick_exp(-height / air.scale_height), air.scale_height}, 2 * air_mass(air, 0),
                    mu0, cos_phase);
}

}  // namespace starloop
