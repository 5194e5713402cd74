#pragma once

// How a sunlit body looks. `mu0` and `mu` are the cosines of the angles from the surface's normal to the Sun and to
// the observer. Brightness is I/F, which is 1 for a white Lambert surface facing the Sun.

namespace starloop {

/// McEwen's blend of Lommel-Seeliger, for dust, and Lambert, for cloud; 1 at the centre of a full disk.
inline double lunar_lambert(double mu0, double mu, double lambert_share) {
  return mu0 > 0 ? mu0 * ((1 - lambert_share) * 2 / (mu0 + mu) + lambert_share) : 0;
}

/// The whole-disk brightness of a sphere with that law, relative to a full disk of brightness 1.
double disk_brightness(double phase, double lambert_share);

/// How far such a sphere's centre of light lies toward the Sun, in radii.
double photocentre_offset(double phase, double lambert_share);

/// An exponential atmosphere that scatters once, by Rayleigh's law.
struct Atmosphere {
  double optical_depth = 0.1;  // straight up from the surface
  double scale_height = 0;     // at the equator, in radii of the body
  double polar_thinning = 0;   // colder air is shallower: the share of the scale height lost at the poles

  /// The air at one latitude, as if it were the same everywhere.
  Atmosphere at(double sine_latitude) const {
    return {optical_depth, scale_height * (1 - polar_thinning * sine_latitude * sine_latitude), 0};
  }
};

/// Above this many scale heights the haze is too faint to matter.
inline constexpr double haze_top = 9;

struct Haze {
  double glow = 0;
  double transmission = 1;  // of the surface's light, down and up again
};

/// For a ray that meets the surface (`height` is 0), or passes `height` radii above it (`mu` is 0).
Haze haze_along(const Atmosphere& atmosphere, double height, double mu0, double mu, double cos_phase);

}  // namespace starloop
