#include "ephem/sky/site.hpp"

#include <algorithm>

#include <erfa.h>
#include <erfam.h>

#include "ephem/bodies/body.hpp"
#include "ephem/core/sky_axes.hpp"

namespace starloop {

namespace {

/// Bennett's formula (1982) with its correction, which meets the Nautical Almanac to an arcsecond down to the horizon.
double bennett_refraction(double seen, double pressure_hpa) {
  const double degrees = seen / degree;
  const double minutes = 1 / std::tan((degrees + 7.31 / (degrees + 4.4)) * degree);
  return (minutes - 0.06 * std::sin((14.7 * minutes + 13) * degree)) * 60 * arcsec * pressure_hpa / 1010;
}

}  // namespace

SitePose pose_of(const Site& site, const Epoch& epoch, const EarthOrientation& earth) {
  const RaDec place{site.longitude_deg * degree, site.latitude_deg * degree};
  Vector3 fixed_m;
  eraGd2gc(ERFA_WGS84, place.ra, place.dec, site.height_m, fixed_m.data());
  const Vector3 up = direction_of(place);
  const Vector3 east = east_of(place);
  Matrix3 horizon_from_itrf;
  horizon_from_itrf << cross(up, east).transpose(), east.transpose(), up.transpose();
  const Matrix3 itrf_from_icrf = earth.itrf_from_icrf(epoch);
  const Vector3 position = itrf_from_icrf.transpose() * fixed_m * metre;
  const Vector3 spin = earth_spin(epoch);
  return {{position, cross(spin, position)}, horizon_from_itrf * itrf_from_icrf, spin};
}

SitePose advanced(const SitePose& pose, double seconds) {
  const Matrix3 turn = rotation_about(seconds * pose.spin);
  return {
      {turn * pose.state.position, turn * pose.state.velocity}, pose.horizon_from_icrf * turn.transpose(), pose.spin};
}

State coasted(const State& satellite, double seconds) {
  const Vector3 pull = -facts_of(Body::earth).gm / std::pow(satellite.position.norm(), 3) * satellite.position;
  return {satellite.position + seconds * (satellite.velocity + seconds / 2 * pull),
          satellite.velocity + seconds * pull};
}

Vector3 light_path_to(const State& satellite, const Vector3& site) {
  Vector3 path = satellite.position - site;
  for (int pass = 0; pass < 2; ++pass) path = coasted(satellite, -path.norm() / speed_of_light).position - site;
  return path;
}

double refraction_at(const Site& site, double elevation, double range) {
  constexpr double sea_level_hpa = 1013.25;
  constexpr double scale_height_m = 8290;
  constexpr double celsius = 10;
  constexpr double humidity = 0.5;
  constexpr double wavelength_um = 0.55;
  // The air's scale height over Earth's radius.
  constexpr double thinness = 1.26e-3;
  constexpr double lowest = -1.5 * degree;
  constexpr double blend_start = 8 * degree;
  constexpr double blend_end = 15 * degree;
  constexpr int passes = 8;
  const double pressure = sea_level_hpa * std::exp(-site.height_m / scale_height_m);
  double by_tangent = 0;
  double by_cube = 0;
  eraRefco(pressure, celsius, humidity, wavelength_um, &by_tangent, &by_cube);
  // Both formulas take the refracted angle, which is the unknown, so they are iterated.
  const double unrefracted = std::max(elevation, lowest);
  double lift = 0;
  for (int pass = 0; pass < passes; ++pass) {
    const double seen = unrefracted + lift;
    const double tangent = 1 / std::tan(std::max(seen, blend_start));
    const double share = std::clamp((seen - blend_start) / (blend_end - blend_start), 0.0, 1.0);
    lift = std::lerp(bennett_refraction(seen, pressure), tangent * (by_tangent + by_cube * square(tangent)), share);
  }
  // By Snell's law for shells, the ray leaves the air as if from a point above the site.
  const double index = 1 + by_tangent / (1 - thinness);
  const double offset =
      facts_of(Body::earth).equatorial_radius * (index * std::cos(unrefracted + lift) - std::cos(unrefracted));
  return lift - offset / range;
}

}  // namespace starloop
