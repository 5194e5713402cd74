#pragma once

#include "ephem/bodies/ephemeris.hpp"
#include "ephem/sky/site.hpp"

namespace starloop {

/// A camera on the ground that watches the spacecraft, in place of one on board. Every node may know this.
struct TelescopeSettings {
  bool enabled = false;
  Site site;
  double min_elevation_deg = 15;
  double max_sun_elevation_deg = -15;
  double moon_keepout_deg = 15;
  double exposure_ms = 2000;
};

struct SatelliteInSky {
  /// Apparent, on ICRF axes.
  Vector3 direction;
  /// How fast that turns, as a rotation vector.
  Vector3 turn_rate;
  double range = 0;
  double elevation = 0;
  double phase_angle = 0;
  double sunlit_fraction = 1;
  double sun_elevation = 0;
  double from_moon = 0;
};

SatelliteInSky satellite_in_sky(const Ephemeris& ephemeris, const Epoch& epoch, const SitePose& site,
                                const State& satellite);

/// High enough, in a dark sky, and wholly out of Earth's shadow.
bool can_be_observed(const SatelliteInSky& satellite, const TelescopeSettings& telescope);

}  // namespace starloop
