#pragma once

#include "camera/optics/lens.hpp"
#include "camera/optics/light.hpp"
#include "ephem/core/random.hpp"
#include "ephem/sky/telescope.hpp"

namespace starloop {

/// The air over a telescope, and the satellite's brightness. None of this reaches the measuring code.
struct NightSettings {
  double seeing_arcsec = 2;
  /// How far the air moves the satellite's image against the stars', on each axis.
  double wander_arcsec = 0.4;
  double sky_magnitude_arcsec2 = 21;
  double extinction_magnitudes = 0.2;
  /// At full phase, from 38,000 km.
  double satellite_magnitude = 11;
  double faint_star_magnitude = 12;
};

/// Adds made-up stars beyond the catalogue's limit, each fixed in the sky, for the satellite to be confused with.
void add_faint_stars(Light& light, const Matrix3& camera_from_icrf, const Lens& lens, double catalogue_limit,
                     const NightSettings& night);

/// Adds the satellite to a sky that the mount moves past it, and puts the air in front of both.
void see_from_ground(Light& light, const Matrix3& camera_from_icrf, const SatelliteInSky& satellite,
                     const NightSettings& night, Random random);

/// The sigma of the blur.
double seeing_angle(const SatelliteInSky& satellite, const NightSettings& night);

}  // namespace starloop
