#include "ephem/sky/telescope.hpp"

#include "ephem/bodies/shadow.hpp"

namespace starloop {

SatelliteInSky satellite_in_sky(const Ephemeris& ephemeris, const Epoch& epoch, const SitePose& site,
                                const State& satellite) {
  const Vector3 path = light_path_to(satellite, site.state.position);
  const Vector3 sun = ephemeris.geocentric(Body::sun, epoch).position;
  return {.direction = aberrated_by(path.normalized(), site.state.velocity),
          .turn_rate = cross(path, satellite.velocity - site.state.velocity) / path.squaredNorm(),
          .range = path.norm(),
          .elevation = elevation_of(site, path),
          .phase_angle = angle_between(sun - satellite.position, -path),
          .sunlit_fraction =
              sunlit_fraction(sun - satellite.position, -satellite.position, facts_of(Body::earth).equatorial_radius),
          .sun_elevation = elevation_of(site, sun),
          .from_moon = angle_between(ephemeris.geocentric(Body::moon, epoch).position - site.state.position, path)};
}

bool can_be_observed(const SatelliteInSky& satellite, const TelescopeSettings& telescope) {
  return satellite.elevation >= telescope.min_elevation_deg * degree &&
         satellite.sun_elevation <= telescope.max_sun_elevation_deg * degree &&
         satellite.from_moon >= telescope.moon_keepout_deg * degree && satellite.sunlit_fraction == 1;
}

}  // namespace starloop
