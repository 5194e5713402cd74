#include "stimulator/sky/night_sky.hpp"

#include <algorithm>

#include <opencv2/core.hpp>

#include "ephem/bodies/brightness.hpp"

namespace starloop {
namespace {

// The mean sky: stars in a square degree to magnitude 8, and how many times more with each magnitude.
constexpr double stars_to_magnitude_8 = 1;
constexpr double growth_per_magnitude = 3;
constexpr double reference_range = 38000;
constexpr double sigma_per_fwhm = 0.4247;

double air_mass(const SatelliteInSky& satellite) { return 1 / std::max(0.03, std::sin(satellite.elevation)); }

/// Twilight brightens the sky by about a magnitude for each degree that the Sun is above 15 below, up to daylight.
double sky_radiance(const SatelliteInSky& satellite, const NightSettings& night) {
  constexpr double daylight_magnitude = 4;
  const double twilight = std::max(daylight_magnitude, 21 - 1.1 * (15 + satellite.sun_elevation / degree));
  return (flux_of_magnitude(night.sky_magnitude_arcsec2) * std::sqrt(air_mass(satellite)) +
          flux_of_magnitude(twilight)) /
         square(arcsec);
}

}  // namespace

void add_faint_stars(Light& light, const Matrix3& camera_from_icrf, const Lens& lens, double catalogue_limit,
                     const NightSettings& night) {
  const auto density = [](double magnitude) {
    return stars_to_magnitude_8 * std::pow(growth_per_magnitude, magnitude - 8);
  };
  const double reach = field_radius(lens);
  // Cells of one square degree, between circles of equal steps in the sine of Dec.
  constexpr int bands = 115;
  constexpr int columns = 360;
  const Vector3 centre = camera_from_icrf.row(2);
  const auto direction_at = [](double column, double band) {
    return direction_of({column * degree, std::asin(2 * band / bands - 1)});
  };
  for (int band = 0; band < bands; ++band) {
    const double height = angle_between(direction_at(0, band), direction_at(0, band + 1));
    if (std::abs(ra_dec_of(direction_at(0, band + 0.5)).dec - ra_dec_of(centre).dec) > reach + height) continue;
    for (int column = 0; column < columns; ++column) {
      if (angle_between(direction_at(column + 0.5, band + 0.5), centre) > reach + height + degree) continue;
      Random random(0, "faint stars", band * columns + column);
      for (int count = 0; count < density(night.faint_star_magnitude) - density(catalogue_limit); ++count) {
        const Vector3 place{column + random.uniform(), band + random.uniform(),
                            density(catalogue_limit) + count + random.uniform()};
        const double magnitude = 8 + std::log(place.z() / stars_to_magnitude_8) / std::log(growth_per_magnitude);
        light.points.push_back({camera_from_icrf * direction_at(place.x(), place.y()), flux_of_magnitude(magnitude)});
      }
    }
  }
}

void see_from_ground(Light& light, const Matrix3& camera_from_icrf, const SatelliteInSky& satellite,
                     const NightSettings& night, Random random) {
  const Vector3 wander = night.wander_arcsec * arcsec * random.normal_vector();
  light.turn_rate += camera_from_icrf * satellite.turn_rate;
  light.followed = {{(camera_from_icrf * satellite.direction + wander).normalized(),
                     flux_of_magnitude(night.satellite_magnitude) * lambert_phase_law(satellite.phase_angle) *
                         satellite.sunlit_fraction * square(reference_range / satellite.range)}};
  const double clear =
      satellite.elevation > 0 ? std::pow(10, -0.4 * night.extinction_magnitudes * air_mass(satellite)) : 0;
  for (auto* points : {&light.points, &light.followed, &light.stray}) {
    for (PointLight& point : *points) point.flux *= clear;
  }
  for (Patch& patch : light.patches) patch.flux = cv::Mat1f(patch.flux * clear);
  light.background = sky_radiance(satellite, night);
}

double seeing_angle(const SatelliteInSky& satellite, const NightSettings& night) {
  return sigma_per_fwhm * night.seeing_arcsec * arcsec * std::pow(air_mass(satellite), 0.6);
}

}  // namespace starloop
