#pragma once

#include <array>
#include <cmath>
#include <span>
#include <string_view>

#include "ephem/core/geometry.hpp"
#include "ephem/time/epoch.hpp"

namespace starloop {

/// The bodies that are built in. The last is the spacecraft itself, as a telescope sees it. It has no facts, and is in
/// no ephemeris.
enum class Body { sun, mercury, venus, earth, moon, mars, jupiter, saturn, uranus, neptune, pluto, satellite };
std::span<const std::string_view> names_of(Body);

inline constexpr std::array all_bodies{Body::sun,    Body::mercury, Body::venus,   Body::earth,
                                       Body::moon,   Body::mars,    Body::jupiter, Body::saturn,
                                       Body::uranus, Body::neptune, Body::pluto};

/// GM is DE405's, for the planet with its moons (Earth apart). Size and spin are the IAU's, without the terms that
/// change with time.
struct BodyFacts {
  int naif_id;
  double gm;
  double equatorial_radius;
  double polar_radius;
  double pole_ra_deg;
  double pole_dec_deg;
  double meridian_at_j2000_deg;
  double spin_deg_per_day;
};
const BodyFacts& facts_of(Body body);

/// By the IAU's series, with their periodic terms. Earth's is good to only 0.2 degrees.
Matrix3 body_from_icrf(Body body, const Epoch& epoch);

/// The half-angle that the equator fills from `distance`; a right angle from inside.
inline double angular_radius(Body body, double distance) {
  return std::asin(std::min(1.0, facts_of(body).equatorial_radius / distance));
}

/// The linear map that turns a spheroid into the sphere of its equator, and so turns its limb into a circle.
inline Matrix3 sphere_from_spheroid(const Vector3& pole, double polar_over_equatorial) {
  return Matrix3::Identity() + (1 / polar_over_equatorial - 1) * pole * pole.transpose();
}

}  // namespace starloop
