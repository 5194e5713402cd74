#include "ephem/bodies/shadow.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace starloop {
namespace {

constexpr double steps_across_penumbra = 6;
constexpr double smallest_blocker = 0.1;  // of the Sun's apparent size; one that small hides 1 % of the light
constexpr double rate_margin = 1.2;       // for speeding up within a step
constexpr double unlimited = std::numeric_limits<double>::infinity();

/// Settles the usual case without trigonometry.
bool are_disks_apart(const Vector3& to_sun, const Vector3& to_blocker, double blocker_radius) {
  const double sun = facts_of(Body::sun).equatorial_radius;
  const double shade = blocker_radius;
  const double tangents = (to_sun.squaredNorm() - square(sun)) * (to_blocker.squaredNorm() - square(shade));
  return tangents > 0 && to_sun.dot(to_blocker) < std::sqrt(tangents) - sun * shade;
}

Vector3 turning_of(const State& seen) { return cross(seen.position, seen.velocity) / seen.position.squaredNorm(); }

}  // namespace

double sunlit_fraction(const Vector3& to_sun, const Vector3& to_blocker, double blocker_radius) {
  if (are_disks_apart(to_sun, to_blocker, blocker_radius)) return 1;
  const double sun = angular_radius(Body::sun, to_sun.norm());
  const double shade = std::asin(std::min(1.0, blocker_radius / to_blocker.norm()));
  const double apart = angle_between(to_sun, to_blocker);
  if (apart >= sun + shade || to_blocker.norm() > to_sun.norm()) return 1;
  if (apart <= std::abs(sun - shade)) return std::max(0.0, 1 - square(shade / sun));
  const double to_chord = (square(apart) + square(sun) - square(shade)) / (2 * apart);
  const auto arc = [](double cosine) { return std::acos(std::clamp(cosine, -1.0, 1.0)); };
  const double overlap = square(sun) * arc(to_chord / sun) + square(shade) * arc((apart - to_chord) / shade) -
                         apart * std::sqrt(std::max(0.0, square(sun) - square(to_chord)));
  return std::clamp(1 - overlap / (pi * square(sun)), 0.0, 1.0);
}

double sunlit_fraction(const Ephemeris& ephemeris, const BodyModel& body, const Epoch& epoch) {
  const BodyModel* planet = ephemeris.parent_of(body);
  if (planet == nullptr || planet->id == Body::sun) return 1;
  const Vector3 place = ephemeris.barycentric(body.naif_id, epoch).position;
  return sunlit_fraction(ephemeris.barycentric(naif_sun, epoch).position - place,
                         ephemeris.barycentric(planet->naif_id, epoch).position - place, planet->radius());
}

double longest_step_by_shadow(const State& to_sun, const State& to_blocker, double blocker_radius) {
  const double distance = to_blocker.position.norm();
  const double sun = angular_radius(Body::sun, to_sun.position.norm());
  const double shade = std::asin(std::min(1.0, blocker_radius / distance));
  const bool is_under_ground = shade >= pi / 2;
  if (shade < smallest_blocker * sun || is_under_ground || distance > to_sun.position.norm()) return unlimited;

  const Vector3 turning = turning_of(to_blocker) - turning_of(to_sun);
  const double swelling = -std::tan(shade) * to_blocker.position.dot(to_blocker.velocity) / square(distance);
  const double apart = angle_between(to_sun.position, to_blocker.position);
  const double outside = apart - (sun + shade);
  const double inside = std::abs(sun - shade) - apart;
  const double parting = turning.dot(cross(to_sun.position, to_blocker.position).normalized());
  if (outside > 0 && parting > swelling) return unlimited;

  const double stride = std::max({outside, inside, 2 * std::min(sun, shade) / steps_across_penumbra});
  return stride / (rate_margin * (turning.norm() + std::abs(swelling)));
}

}  // namespace starloop
