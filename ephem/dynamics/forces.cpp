#include "ephem/dynamics/forces.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <erfa.h>
#include <erfam.h>
#include <fmt/core.h>

#include "ephem/dynamics/centres.hpp"
#include "ephem/dynamics/jacchia_roberts.hpp"

namespace starloop {
namespace {

constexpr double air_spin_rate = 7.292115e-5;
constexpr double least_solar_flux_sfu = 50;
constexpr double most_solar_flux_sfu = 500;
constexpr double highest_kp = 9;
constexpr double density_probe = 1e-4;  // the distance over which the air's gradient is measured
// Deeper than this the harmonics diverge. A uniform ball stands in, so that a lost estimate stays cheap to follow.
constexpr double deep_radii = 0.9;
constexpr double ripple_phase_per_step = 5;  // radians of the shortest wave in a field
constexpr double nodes_per_moon_radian = 16;

using Attractor = ForceModel::Attractor;

double deep_radius_of(const BodyModel& body) { return deep_radii * body.radii.minCoeff(); }

/// The Moon's fields are on its principal axes, and the IAU's series give its mean-Earth axes. The angles are DE421's.
Matrix3 principal_from_mean_earth() {
  static const Matrix3 turn = rotation_about(-67.92 * arcsec * Vector3::UnitZ()) *
                              rotation_about(-78.56 * arcsec * Vector3::UnitY()) *
                              rotation_about(-0.30 * arcsec * Vector3::UnitX());
  return turn;
}

Matrix3 field_from_icrf(const BodyModel& body, Surroundings& now) {
  if (body.id == Body::earth) return now.itrf_from_icrf();
  const Matrix3 turn = body_from_icrf(body.rotation, now.epoch());
  return body.id == Body::moon ? principal_from_mean_earth() * turn : turn;
}

/// `position` is from the attractor's centre.
Pull pull_of(const Attractor& attractor, Surroundings& now, const Vector3& position, Partials partials) {
  if (const double deep = deep_radius_of(*attractor.body); position.squaredNorm() < square(deep)) {
    const double stiffness = attractor.gm / (deep * square(deep));
    return {-stiffness * position, -stiffness * Matrix3::Identity()};
  }
  Pull pull = point_mass_pull(attractor.gm, -position);
  if (attractor.field == nullptr) return pull;
  const Matrix3 turn = field_from_icrf(*attractor.body, now);
  const Pull fixed = attractor.field->harmonic_pull(turn * position, partials);
  // A planet's field is made with the GM of its whole system.
  const double share = attractor.gm / attractor.field->gm();
  pull.acceleration += share * (turn.transpose() * fixed.acceleration);
  if (partials == Partials::wanted) pull.gradient += share * (turn.transpose() * fixed.gradient * turn);
  return pull;
}

/// K of Kaula's rule, by which a normalised coefficient of degree n is about K / n^2.
double roughness_of(const BodyModel& body) {
  if (body.id == Body::sun) return 0;
  if (body.id == Body::earth || body.id == Body::venus) return 1e-5;
  if (body.id == Body::moon) return 3.6e-4;
  if (body.id == Body::mars || body.id == Body::mercury) return 1.3e-4;
  if (is_planet(body.naif_id) && !body.zonals.empty()) return 1e-5;
  constexpr double smallest_round_radius = 200;
  return body.radius() > smallest_round_radius ? 2e-3 : 0.1;
}

void check_range(std::string_view name, double value, double least, double most) {
  if (value >= least && value <= most) return;
  throw InputError(fmt::format("{} is {}, but must be between {} and {}", name, value, least, most));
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
              const BodyModel& sun_model, const State& state, Partials partials) {
  if (state.position.norm() > facts_of(Body::earth).equatorial_radius + top_of_atmosphere) return;
  const Matrix3 itrf_from_icrf = now.itrf_from_icrf();
  const SpaceWeather weather{settings.solar_flux_sfu, settings.mean_solar_flux_sfu, settings.kp};
  const Vector3 sun = itrf_from_icrf * now.position_of(sun_model);
  const auto density_at = [&](const Vector3& position) {
    return air_density_kg_m3(place_in_air(itrf_from_icrf * position, sun), now.epoch(), weather);
  };
  const double density = density_at(state.position);

  const Vector3 pole = itrf_from_icrf.row(2);
  const Vector3 through_air = state.velocity - air_spin_rate * cross(pole, state.position);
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
                     air_spin_rate * sum.by_velocity * cross_matrix(pole);
}

}  // namespace

ForceModel::ForceModel(const World& world, ForceSettings settings, Surfaces surfaces)
    : world_(&world), settings_(std::move(settings)), surfaces_(surfaces), sun_(&world.ephemeris.model(Body::sun)) {
  check_range("solar_flux_sfu", settings_.solar_flux_sfu, least_solar_flux_sfu, most_solar_flux_sfu);
  check_range("mean_solar_flux_sfu", settings_.mean_solar_flux_sfu, least_solar_flux_sfu, most_solar_flux_sfu);
  check_range("kp", settings_.kp, 0, highest_kp);
  always_ = {&world.ephemeris.model(Body::earth)};
  for (const BodyId& id : settings_.third_bodies) always_.push_back(&world.ephemeris.model(id));
  for (const BodyModel& body : world.ephemeris.bodies()) {
    if (body.id == Body::earth) {
      fields_.try_emplace(body.naif_id, world.gravity, settings_.gravity_degree);
    } else if (body.id == Body::moon && settings_.moon_gravity_degree > 0) {
      fields_.try_emplace(body.naif_id, world.moon_gravity, settings_.moon_gravity_degree);
    } else if (settings_.oblate_planets && !body.zonals.empty() && body.gm > 0) {
      const GravityModel zonal = zonal_gravity(body);
      fields_.try_emplace(body.naif_id, zonal, zonal.max_degree);
    }
  }
}

ForceModel::Neighbourhood ForceModel::neighbourhood_at(const Epoch& epoch, const Vector3& geocentric) const {
  const Ephemeris& ephemeris = world_->ephemeris;
  const BodyModel& centre = centre_at(*world_, epoch, geocentric);
  const BodyModel* parent = ephemeris.parent_of(centre);
  const BodyModel& planet = parent == nullptr || parent == sun_ ? centre : *parent;

  Neighbourhood near{&centre};
  const auto add = [&](const BodyModel& body) {
    if (std::ranges::count(near.attractors, &body, &Attractor::body) > 0) return;
    Attractor& attractor = near.attractors.emplace_back(Attractor{&body, body.gm});
    const auto field = fields_.find(body.naif_id);
    if (field == fields_.end()) return;
    attractor.gm = field->second.gm();
    if (!field->second.is_spherical() && (&body == &centre || &body == &planet)) attractor.field = &field->second;
  };
  add(centre);
  add(planet);
  for (const BodyModel* body : always_) add(*body);
  for (const BodyModel& body : ephemeris.bodies()) {
    if (body.parent != planet.naif_id || &planet == sun_ || body.id == Body::moon) continue;
    if (body.gm > 0) add(body);
    if (!ephemeris.covers(body, epoch)) continue;
    const State orbit = ephemeris.barycentric(body.naif_id, epoch) - ephemeris.barycentric(planet.naif_id, epoch);
    near.node_spacing =
        std::min(near.node_spacing, orbit.position.norm() / orbit.velocity.norm() / nodes_per_moon_radian);
  }
  // A moon that pulls by itself must not pull again as a part of its planet.
  for (Attractor& whole : near.attractors) {
    if (!is_planet(whole.body->naif_id) || whole.body->naif_id == naif_earth) continue;
    for (const Attractor& part : near.attractors) whole.gm -= part.body->parent == whole.body->naif_id ? part.gm : 0;
  }
  return near;
}

Acceleration ForceModel::at(const Epoch& epoch, const State& geocentric) const {
  const Neighbourhood near = neighbourhood_at(epoch, geocentric.position);
  Surroundings now(*world_, *near.centre, epoch, 0);
  return at(near, now, geocentric - world_->ephemeris.geocentric(near.centre->naif_id, epoch), {}, Partials::wanted);
}

double ForceModel::omitted_pull(const Epoch& epoch, const Vector3& geocentric) const {
  constexpr int most_degrees = 300;
  const Attractor centre = neighbourhood_at(epoch, geocentric).attractors.front();
  const BodyModel& body = *centre.body;
  const double distance =
      std::max(body.radius(), (geocentric - world_->ephemeris.geocentric(body.naif_id, epoch).position).norm());
  // Of a planet, only the zonal terms may be known.
  const bool is_whole = centre.field != nullptr && (body.id == Body::earth || body.id == Body::moon);
  const int first = is_whole ? centre.field->max_degree() + 1 : 2;
  const double shrink = square(body.radius() / distance);
  double power = 0;
  double reach = std::pow(shrink, first);
  for (int n = first; n < first + most_degrees; ++n, reach *= shrink) power += 4 * reach / n;
  return roughness_of(body) * centre.gm / square(distance) * std::sqrt(power);
}

Vector3 ForceModel::radiation_per_coefficient(const Neighbourhood& near, Surroundings& now,
                                              const Vector3& position) const {
  const Vector3 to_sun = now.position_of(*sun_) - position;
  double sunlit = 1;
  for (const Attractor& blocker : near.attractors) {
    if (blocker.body != sun_)
      sunlit *= sunlit_fraction(to_sun, now.position_of(*blocker.body) - position, blocker.body->radius());
  }
  const double pressure = sunlit * solar_pressure_n_m2 * square(astronomical_unit) / to_sun.squaredNorm();
  return -pressure * settings_.area_m2 / settings_.mass_kg * metre * to_sun.normalized();
}

Acceleration ForceModel::at(const Neighbourhood& near, Surroundings& now, const State& state,
                            const Disturbance& disturbance, Partials partials) const {
  Acceleration sum{.total = disturbance.acceleration};
  for (const Attractor& attractor : near.attractors) {
    const BodyModel& body = *attractor.body;
    const Vector3 place = now.position_of(body);
    const Vector3 offset = state.position - place;
    if (surfaces_ == Surfaces::solid && body.has_inside(offset.norm()))
      throw ImpactError(
          fmt::format("the trajectory is inside {} at {} UTC", name_of(body.id), format_epoch(now.epoch(), 0)));
    Pull pull = pull_of(attractor, now, offset, partials);
    if (&body != near.centre) pull.acceleration -= pull_of(attractor, now, -place, Partials::skipped).acceleration;
    sum.total += pull.acceleration;
    sum.by_position += pull.gradient;
  }

  const double radiation_coefficient = settings_.radiation_coefficient + disturbance.radiation_coefficient;
  if (radiation_coefficient != 0 || partials == Partials::wanted) {
    sum.by_radiation_coefficient = radiation_per_coefficient(near, now, state.position);
    sum.total += radiation_coefficient * sum.by_radiation_coefficient;
  }
  const double drag_coefficient = settings_.drag_coefficient + disturbance.drag_coefficient;
  if (near.centre->naif_id == naif_earth && (drag_coefficient != 0 || partials == Partials::wanted))
    add_drag(sum, settings_, drag_coefficient, now, *sun_, state, partials);
  return sum;
}

double ForceModel::longest_step(const Neighbourhood& near, Surroundings& now, const State& state,
                                const Disturbance& disturbance, double direction) const {
  double longest = longest_step_by_children(world_->ephemeris, *near.centre, now, state);
  const double distance = state.position.norm();
  const GravityField* field = near.attractors.front().field;
  if (field != nullptr && distance > deep_radius_of(*near.centre))
    longest =
        std::min(longest, ripple_phase_per_step * distance / (field->degree_at(distance) * state.velocity.norm()));
  if (settings_.radiation_coefficient + disturbance.radiation_coefficient == 0) return longest;

  const auto seen = [&](const BodyModel& body) {
    return State{now.position_of(body) - state.position, direction * (now.rough_velocity_of(body) - state.velocity)};
  };
  const State to_sun = seen(*sun_);
  for (const Attractor& blocker : near.attractors) {
    if (blocker.body != sun_)
      longest = std::min(longest, longest_step_by_shadow(to_sun, seen(*blocker.body), blocker.body->radius()));
  }
  return longest;
}

}  // namespace starloop
