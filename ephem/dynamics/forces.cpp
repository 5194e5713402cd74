#include "ephem/dynamics/forces.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace starloop {
namespace {

constexpr double solar_irradiance_w_m2 = 1361;
constexpr double solar_pressure_n_m2 = solar_irradiance_w_m2 / (speed_of_light / metre);

void check_clear_of(Body body, const Vector3& offset, const Epoch& epoch) {
  if (offset.norm() >= facts_of(body).polar_radius) return;
  throw ImpactError(fmt::format("the trajectory is inside {} at {} UTC", name_of(body), format_epoch(epoch, 0)));
}

}  // namespace

double sunlit_fraction(const Vector3& to_sun, const Vector3& to_blocker, Body blocker) {
  const double sun = angular_radius(Body::sun, to_sun.norm());
  const double shade = angular_radius(blocker, to_blocker.norm());
  const double apart = angle_between(to_sun, to_blocker);
  if (apart >= sun + shade || to_blocker.norm() > to_sun.norm()) return 1;
  if (apart <= std::abs(sun - shade)) return std::max(0.0, 1 - square(shade / sun));
  const double to_chord = (square(apart) + square(sun) - square(shade)) / (2 * apart);
  const auto arc = [](double cosine) { return std::acos(std::clamp(cosine, -1.0, 1.0)); };
  const double overlap = square(sun) * arc(to_chord / sun) + square(shade) * arc((apart - to_chord) / shade) -
                         apart * std::sqrt(std::max(0.0, square(sun) - square(to_chord)));
  return std::clamp(1 - overlap / (pi * square(sun)), 0.0, 1.0);
}

ForceModel::ForceModel(const World& world, ForceSettings settings, Surfaces surfaces)
    : world_(&world),
      settings_(std::move(settings)),
      surfaces_(surfaces),
      field_(world.gravity, settings_.gravity_degree) {
  std::erase(settings_.third_bodies, Body::earth);
}

Acceleration ForceModel::at(const Epoch& epoch, const State& geocentric) const {
  const Vector3& position = geocentric.position;
  Acceleration sum;
  const auto add = [&sum](const Pull& pull) {
    sum.total += pull.acceleration;
    sum.by_position += pull.gradient;
  };

  if (surfaces_ == Surfaces::solid) check_clear_of(Body::earth, position, epoch);
  add(point_mass_pull(field_.gm(), -position));
  if (!field_.is_spherical()) {
    const Matrix3 itrf_from_icrf = world_->earth_orientation.itrf_from_icrf(epoch);
    const Pull fixed = field_.harmonic_pull(itrf_from_icrf * position);
    add({itrf_from_icrf.transpose() * fixed.acceleration,
         itrf_from_icrf.transpose() * fixed.gradient * itrf_from_icrf});
  }

  const Vector3 earth = world_->ephemeris.barycentric(Body::earth, epoch).position;
  const Vector3 sun = world_->ephemeris.barycentric(Body::sun, epoch).position - earth;
  const Vector3 to_sun = sun - position;
  double sunlit = sunlit_fraction(to_sun, -position, Body::earth);
  for (const Body body : settings_.third_bodies) {
    const Vector3 place = body == Body::sun ? sun : world_->ephemeris.barycentric(body, epoch).position - earth;
    if (surfaces_ == Surfaces::solid) check_clear_of(body, place - position, epoch);
    add(point_mass_pull(facts_of(body).gm, place - position));
    // The origin, Earth, falls toward the body too.
    sum.total -= point_mass_pull(facts_of(body).gm, place).acceleration;
    if (body != Body::sun) sunlit *= sunlit_fraction(to_sun, place - position, body);
  }

  const double pressure = sunlit * solar_pressure_n_m2 * square(astronomical_unit) / to_sun.squaredNorm();
  sum.by_radiation_coefficient = -pressure * settings_.area_m2 / settings_.mass_kg * metre * to_sun.normalized();
  sum.total += settings_.radiation_coefficient * sum.by_radiation_coefficient;
  return sum;
}

}  // namespace starloop
