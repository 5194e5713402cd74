#pragma once

#include "ephem/time/epoch.hpp"

// Jacchia's 1971 thermosphere with Roberts's temperature profile, which gives the density above 125 km in closed form.
// It has the daily bulge and the geomagnetic, semiannual and seasonal variations.

namespace starloop {

/// There is no air above this height.
inline constexpr double top_of_atmosphere = 2500;

struct SpaceWeather {
  double solar_flux_sfu = 150;       // F10.7 of the day before
  double mean_solar_flux_sfu = 150;  // its mean over 81 days
  double kp = 3;
};

/// Height and latitude are geodetic.
struct PlaceInAir {
  double height = 0;
  double latitude = 0;
  double sun_hour_angle = 0;  // 0 at local noon
  double sun_declination = 0;
};

/// The model ends at 90 km, and lower places get the density there. That brings an orbit down, but is no re-entry
/// model.
double air_density_kg_m3(const PlaceInAir& place, const Epoch& epoch, const SpaceWeather& weather);

}  // namespace starloop
