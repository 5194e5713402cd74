#include "ephem/dynamics/jacchia_roberts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "ephem/core/units.hpp"
#include "ephem/dynamics/polynomial.hpp"

// The fits keep their published units: km, kelvin, g/mol and g/cm^3. The tables are those that GMAT uses.

namespace starloop {
namespace {

constexpr double kg_m3_per_g_cm3 = 1000;
constexpr double surface_gravity_m_s2 = 9.80665;
constexpr double gas_constant = 8.31432;
constexpr double avogadro = 6.022045e23;
constexpr double earth_radius = 6356.766;
constexpr double tropical_year = 365.2422 * day;
constexpr double j2000_since_1958 = 15340.5 * day;

constexpr double base_height = 90;
constexpr double mixed_up_to = 100;
constexpr double inflection_height = 125;
constexpr double hydrogen_height = 500;
constexpr double base_temperature = 183;
constexpr double base_density = 3.46e-9;
constexpr double profile_depth = inflection_height - base_height;

// Storms act by one rule below 200 km and another above. A blend spares the integrator the jump between them.
constexpr double storm_blend_start = 190;
constexpr double storm_blend_depth = 20;

// In height.
constexpr std::array lower_profile_fit{-89284375.0, 3542400.0, -52687.5, 340.5, -0.8};
constexpr std::array molar_mass_fit{-435093.363387, 28275.5646391, -765.33466108,  11.043387545,
                                    -0.08958790995, 0.00038737586, -0.000000697444};
// In exospheric temperature.
constexpr std::array profile_length_fit{0.1031445e5, 0.2341230e1, 0.1579202e-2, -0.1252487e-5, 0.2462708e-9};
constexpr std::array moles_at_100_km_fit{0.1985549e-10, -0.1833490e-14, 0.1711735e-17, -0.1021474e-20,
                                         0.3727894e-24, -0.7734110e-28, 0.7026942e-32};

struct Gas {
  double molar_mass;
  double thermal_diffusion;
  double share_at_100_km;
  std::array<double, 7> log_count_at_125_km_fit;
};
constexpr Gas nitrogen{
    28.0134,
    0,
    0.78110,
    {0.1093155e2, 0.1186783e-2, -0.1677341e-5, 0.1420228e-8, -0.7139785e-12, 0.1969715e-15, -0.2296182e-19}};
constexpr Gas argon{
    39.948,
    0,
    0.93432e-2,
    {0.8049405e1, 0.2382822e-2, -0.3391366e-5, 0.2909714e-8, -0.1481702e-11, 0.4127600e-15, -0.4837461e-19}};
constexpr Gas helium{4.0026,
                     -0.38,
                     0.61471e-5,
                     {0.7646886e1, -0.4383486e-3, 0.4694319e-6, -0.2894886e-9, 0.9451989e-13, -0.1270838e-16, 0}};
constexpr Gas oxygen{
    31.9988,
    0,
    0.161778,
    {0.9924237e1, 0.1600311e-2, -0.2274761e-5, 0.1938454e-8, -0.9782183e-12, 0.2698450e-15, -0.3131808e-19}};
constexpr Gas atomic_oxygen{
    15.9994,
    0,
    0.95544e-1,
    {0.1097083e2, 0.6118742e-4, -0.1165003e-6, 0.9239354e-10, -0.3490739e-13, 0.5116298e-17, 0}};
constexpr double hydrogen_molar_mass = 1.00797;

// The fits in exospheric temperature run wild far above this.
constexpr double hottest_exosphere = 2500;

double power_of_ten(double exponent) { return std::exp(std::numbers::ln10 * exponent); }

/// The temperatures of one column of air.
struct Column {
  double exosphere;
  double inflection;
  double steepness;  // of the approach to the exosphere's temperature

  /// The logarithm of the share of the rise above the inflection that is still to come.
  double log_rise_left(double height) const {
    return -steepness * (height - inflection_height) / (earth_radius + height);
  }
  double temperature(double height) const {
    if (height > inflection_height) return exosphere - (exosphere - inflection) * std::exp(log_rise_left(height));
    return inflection +
           (inflection - base_temperature) * polynomial(lower_profile_fit, height) / square(square(profile_depth));
  }
};

Column column_under(double exosphere) {
  const double inflection = 371.6678 + 0.0518806 * exosphere - 294.3505 * std::exp(-0.00216222 * exosphere);
  const double length = polynomial(profile_length_fit, exosphere);
  return {exosphere, inflection, (inflection - base_temperature) / (exosphere - inflection) * length / profile_depth};
}

/// Of the exosphere, with no storm: the night's minimum, and a bulge that follows the Sun by about two hours.
double quiet_temperature(const PlaceInAir& place, const SpaceWeather& weather) {
  const double night =
      379 + 3.24 * weather.mean_solar_flux_sfu + 1.3 * (weather.solar_flux_sfu - weather.mean_solar_flux_sfu);
  const double by_night = std::pow(std::abs(std::sin((place.latitude + place.sun_declination) / 2)), 2.2);
  const double by_day = std::pow(std::abs(std::cos((place.latitude - place.sun_declination) / 2)), 2.2);
  const double from_peak =
      place.sun_hour_angle - 37 * degree + 6 * degree * std::sin(place.sun_hour_angle + 43 * degree);
  const double nearness = std::abs(std::cos(from_peak / 2));
  return night * (1 + 0.3 * std::lerp(by_night, by_day, nearness * square(nearness)));
}

/// The integral of molar_mass * g / (R T) over height. Roberts has it in partial fractions; over these few smooth
/// kilometres, five-point Gauss quadrature is as good and needs no roots of a quartic.
double scale_heights(const Column& column, double from, double to, const auto& molar_mass) {
  constexpr std::array nodes{-0.906179845938664, -0.538469310105683, 0.0, 0.538469310105683, 0.906179845938664};
  constexpr std::array weights{0.236926885056189, 0.478628670499366, 0.568888888888889, 0.478628670499366,
                               0.236926885056189};
  double sum = 0;
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const double height = std::lerp(from, to, (1 + nodes[node]) / 2);
    sum += weights[node] * molar_mass(height) / (square(1 + height / earth_radius) * column.temperature(height));
  }
  return sum * (to - from) / 2 * surface_gravity_m_s2 / gas_constant;
}

/// From 90 to 100 km the gases are mixed.
double mixed_density(const Column& column, double height) {
  const auto molar_mass = [](double at) { return polynomial(molar_mass_fit, at); };
  return base_density * molar_mass(height) / molar_mass(base_height) * base_temperature / column.temperature(height) *
         std::exp(-scale_heights(column, base_height, height, molar_mass));
}

/// From 100 to 125 km each gas settles by itself.
double lower_density(const Column& column, double height) {
  const double depth = scale_heights(column, mixed_up_to, height, [](double) { return 1.0; });
  const double log_warming = std::log(column.temperature(height) / column.temperature(mixed_up_to));
  double sum = 0;
  for (const Gas& gas : {nitrogen, argon, helium, oxygen, atomic_oxygen}) {
    sum += gas.molar_mass * gas.share_at_100_km *
           std::exp(-gas.molar_mass * depth - (1 + gas.thermal_diffusion) * log_warming);
  }
  return sum * polynomial(moles_at_100_km_fit, column.exosphere);
}

/// Helium gathers over the winter pole.
double helium_factor(const PlaceInAir& place) {
  constexpr double obliquity = 23.44 * degree;
  const double summer_latitude = place.sun_declination < 0 ? -place.latitude : place.latitude;
  const double winter = std::sin(pi / 4 - summer_latitude / 2);
  return power_of_ten(0.65 * std::abs(place.sun_declination) / obliquity * (winter * square(winter) - 0.35355));
}

double upper_density(const Column& column, const PlaceInAir& place) {
  const double exponent_per_mass =
      surface_gravity_m_s2 * square(earth_radius) /
      (gas_constant * column.exosphere * column.steepness * (earth_radius + inflection_height));
  const double temperature = column.temperature(place.height);
  const double log_rise_left = column.log_rise_left(place.height);
  const double log_warming = std::log(temperature / column.inflection);
  const auto mass_of = [&](const Gas& gas) {
    const double exponent = gas.molar_mass * exponent_per_mass;
    return gas.molar_mass * std::exp(std::numbers::ln10 * polynomial(gas.log_count_at_125_km_fit, column.exosphere) +
                                     exponent * log_rise_left - (1 + gas.thermal_diffusion + exponent) * log_warming);
  };
  double sum = mass_of(nitrogen) + mass_of(argon) + mass_of(oxygen) + mass_of(atomic_oxygen) +
               helium_factor(place) * mass_of(helium);
  if (place.height > hydrogen_height) {
    const double start = column.temperature(hydrogen_height);
    const double exponent = hydrogen_molar_mass * exponent_per_mass;
    sum += hydrogen_molar_mass * power_of_ten(polynomial(std::array{73.13, -39.4, 5.5}, std::log10(start))) *
           std::exp(exponent * (log_rise_left - column.log_rise_left(hydrogen_height)) -
                    (1 + exponent) * std::log(temperature / start));
  }
  return sum / avogadro;
}

/// The semiannual and seasonal changes in the decimal logarithm of density.
double yearly_variation(double height, double latitude, const Epoch& epoch) {
  const double phase = 2 * pi * (epoch - Epoch() + j2000_since_1958) / tropical_year;
  const double skewed = phase + 2 * pi * 0.09544 * (std::pow((1 + std::sin(phase + 6.035)) / 2, 1.65) - 0.5);
  const double by_date = 0.02835 + (0.3817 + 0.17829 * std::sin(skewed + 4.137)) * std::sin(2 * skewed + 4.259);
  const double by_height = (5.876e-7 * std::pow(height, 2.331) + 0.06328) * std::exp(-0.002868 * height);
  const double above_base = height - base_height;
  const double north = std::sin(latitude);
  return by_date * by_height +
         0.014 * above_base * std::exp(-0.0013 * square(above_base)) * std::sin(phase + 1.72) * north * std::abs(north);
}

}  // namespace

double air_density_kg_m3(const PlaceInAir& place, const Epoch& epoch, const SpaceWeather& weather) {
  if (place.height > top_of_atmosphere) return 0;
  const double height = std::max(place.height, base_height);
  const double through_blend = std::clamp((height - storm_blend_start) / storm_blend_depth, 0.0, 1.0);
  const double high = square(through_blend) * (3 - 2 * through_blend);
  const double storm = std::exp(weather.kp);
  const double storm_heating = std::lerp(14 * weather.kp + 0.02 * storm, 28 * weather.kp + 0.03 * storm, high);
  const double storm_variation = (1 - high) * (0.012 * weather.kp + 1.2e-5 * storm);

  const Column column = column_under(std::min(quiet_temperature(place, weather) + storm_heating, hottest_exosphere));
  const double density = height > inflection_height ? upper_density(column, place)
                         : height > mixed_up_to     ? lower_density(column, height)
                                                    : mixed_density(column, height);
  return kg_m3_per_g_cm3 * density * power_of_ten(storm_variation + yearly_variation(height, place.latitude, epoch));
}

}  // namespace starloop
