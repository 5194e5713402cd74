#include "ephem/dynamics/forces.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <erfa.h>
#include <erfam.h>
#include <fmt/core.h>

#include "ephem/dynamics/jacchia_roberts.hpp"

namespace starloop {
namespace {

constexpr double earth_spin = 7.292115e-5;
constexpr double least_solar_flux_sfu = 50;
constexpr double most_solar_flux_sfu = 500;
constexpr double highest_kp = 9;
constexpr double density_probe = 1e-4;  // the distance over which the air's gradient is measured
// Deeper than this the harmonics diverge. A uniform ball stands in, so that a lost estimate stays cheap to follow.
constexpr double deep_radius = 5700;
constexpr double ripple_phase_per_step = 5;  // radians of the shortest wave in Earth's field

void check_clear_of(Body body, const Vector3& offset, const Surroundings& now) {
  if (offset.squaredNorm() >= square(facts_of(body).polar_radius)) return;
  throw ImpactError(fmt::format("the trajectory is inside {} at {} UTC", name_of(body), format_epoch(now.epoch(), 0)));
}

void check_range(std::string_view name, double value, double least, double most) {
  if (value >= least && value <= most) return;
  throw InputError(fmt::format("{} is {}, but must be between {} and {}", name, value, least, most));
}

Vector3 radiation_per_coefficient(const ForceSettings& settings, Surroundings& now, const Vector3& position) {
  const Vector3 to_sun = now.position_of(Body::sun) - position;
  double sunlit = sunlit_fraction(to_sun, -position, Body::earth);
  for (const Body body : settings.third_bodies) {
    if (body != Body::sun) sunlit *= sunlit_fraction(to_sun, now.position_of(body) - position, body);
  }
  const double pressure = sunlit * solar_pressure_n_m2 * square(astronomical_unit) / to_sun.squaredNorm();
  return -pressure * settings.area_m2 / settings.mass_kg * metre * to_sun.normalized();
}

/// From Earth-fixed positions.
PlaceInAir place_in_air(const Vector3& position, const Vector3& sun) {
  Vector3 position_m = position / metre;
  double longitude = 0;
  double latitude = 0;
  double height_m = 0;
  eraGc2gd(ERFA_WGS84, position_m.data(), &longitude, &latitude, &height_m);
  return {height_m * metre, latitude, longitude - std::atan2(sun.y(), sun.x()), std::asin(sun.z() / sun.norm())};
}

void add_drag(Acceleration& sum, const ForceSettings& settings, double coefficient, Surroundings& now,
              const State& state, Partials partials) {
  if (state.position.norm() > facts_of(Body::earth).equatorial_radius + top_of_atmosphere) return;
  const Matrix3 itrf_from_icrf = now.itrf_from_icrf();
  const SpaceWeather weather{settings.solar_flux_sfu, settings.mean_solar_flux_sfu, settings.kp};
  const Vector3 sun = itrf_from_icrf * now.position_of(Body::sun);
  const auto density_at = [&](const Vector3& position) {
    return air_density_kg_m3(place_in_air(itrf_from_icrf * position, sun), now.epoch(), weather);
  };
  const double density = density_at(state.position);

  const Vector3 pole = itrf_from_icrf.row(2);
  const Vector3 through_air = state.velocity - earth_spin * cross(pole, state.position);
  const double braking = -0.5 * settings.area_m2 / settings.mass_kg / metre * through_air.norm();
  sum.by_drag_coefficient = braking * density * through_air;
  sum.total += coefficient * sum.by_drag_coefficient;
  if (partials == Partials::skipped || coefficient == 0) return;

  Vector3 density_slope;
  for (int axis = 0; axis < 3; ++axis) {
    density_slope[axis] = (density_at(state.position + density_probe * Vector3::Unit(axis)) - density) / density_probe;
  }
  const Vector3 heading = through_air.normalized();
  sum.by_velocity = coefficient * braking * density * (Matrix3::Identity() + heading * heading.transpose());
  sum.by_position += coefficient * braking * through_air * density_slope.transpose() -
                     earth_spin * sum.by_velocity * cross_matrix(pole);
}

}  // namespace

ForceModel::ForceModel(const World& world, ForceSettings settings, Surfaces surfaces)
    : world_(&world),
      settings_(std::move(settings)),
      surfaces_(surfaces),
      field_(world.gravity, settings_.gravity_degree) {
  check_range("solar_flux_sfu", settings_.solar_flux_sfu, least_solar_flux_sfu, most_solar_flux_sfu);
  check_range("mean_solar_flux_sfu", settings_.mean_solar_flux_sfu, least_solar_flux_sfu, most_solar_flux_sfu);
  check_range("kp", settings_.kp, 0, highest_kp);
  std::erase(settings_.third_bodies, Body::earth);
}

Acceleration ForceModel::at(const Epoch& epoch, const State& geocentric) const {
  Surroundings now(*world_, epoch, 0);
  return at(now, geocentric, {}, Partials::wanted);
}

Acceleration ForceModel::at(Surroundings& now, const State& geocentric, const Disturbance& disturbance,
                            Partials partials) const {
  const Vector3& position = geocentric.position;
  if (surfaces_ == Surfaces::solid) check_clear_of(Body::earth, position, now);
  const Pull earth = earth_pull(now, position, partials);
  Acceleration sum{.total = earth.acceleration + disturbance.acceleration, .by_position = earth.gradient};

  for (const Body body : settings_.third_bodies) {
    const Vector3 place = now.position_of(body);
    if (surfaces_ == Surfaces::solid) check_clear_of(body, place - position, now);
    const double gm = facts_of(body).gm;
    const Pull pull = point_mass_pull(gm, place - position);
    // The origin, Earth, falls toward the body too.
    sum.total += pull.acceleration - gm / (place.squaredNorm() * place.norm()) * place;
    sum.by_position += pull.gradient;
  }

  const double radiation_coefficient = settings_.radiation_coefficient + disturbance.radiation_coefficient;
  if (radiation_coefficient != 0 || partials == Partials::wanted) {
    sum.by_radiation_coefficient = radiation_per_coefficient(settings_, now, position);
    sum.total += radiation_coefficient * sum.by_radiation_coefficient;
  }
  const double drag_coefficient = settings_.drag_coefficient + disturbance.drag_coefficient;
  if (drag_coefficient != 0 || partials == Partials::wanted) {
    add_drag(sum, settings_, drag_coefficient, now, geocentric, partials);
  }
  return sum;
}

Pull ForceModel::earth_pull(Surroundings& now, const Vector3& position, Partials partials) const {
  if (position.squaredNorm() < square(deep_radius)) {
    const double stiffness = field_.gm() / (deep_radius * square(deep_radius));
    return {-stiffness * position, -stiffness * Matrix3::Identity()};
  }
  Pull pull = point_mass_pull(field_.gm(), -position);
  if (field_.is_spherical()) return pull;
  const Matrix3 itrf_from_icrf = now.itrf_from_icrf();
  const Pull fixed = field_.harmonic_pull(itrf_from_icrf * position, partials);
  pull.acceleration += itrf_from_icrf.transpose() * fixed.acceleration;
  if (partials == Partials::wanted) pull.gradient += itrf_from_icrf.transpose() * fixed.gradient * itrf_from_icrf;
  return pull;
}

double ForceModel::longest_step(Surroundings& now, const State& geocentric, const Disturbance& disturbance,
                                double direction) const {
  double longest = std::numeric_limits<double>::infinity();
  const double distance = geocentric.position.norm();
  if (!field_.is_spherical() && distance > deep_radius) {
    longest = ripple_phase_per_step * distance / (field_.degree_at(distance) * geocentric.velocity.norm());
  }
  if (settings_.radiation_coefficient + disturbance.radiation_coefficient == 0) return longest;

  const auto seen = [&](Body body) {
    return State{now.position_of(body) - geocentric.position,
                 direction * (now.rough_velocity_of(body) - geocentric.velocity)};
  };
  const State to_sun = seen(Body::sun);
  longest = std::min(longest, longest_step_by_shadow(to_sun, seen(Body::earth), Body::earth));
  for (const Body body : settings_.third_bodies) {
    if (body != Body::sun) longest = std::min(longest, longest_step_by_shadow(to_sun, seen(body), body));
  }
  return longest;
}

}  // namespace starloop
