#pragma once

#include "ephem/bodies/ephemeris.hpp"
#include "ephem/sky/star_catalogue.hpp"

// What a moving observer sees. The steps are light time, the Sun's bending of light, and aberration, each in the
// solar system's barycentric frame. Directions are unit vectors on ICRF axes.

namespace starloop {

struct Observer {
  Epoch epoch;
  State barycentric;
  Vector3 from_sun = Vector3::Zero();
};

Observer observer_at(const Ephemeris& ephemeris, const Epoch& epoch, const State& geocentric);

struct ApparentBody {
  /// The ephemeris's own.
  const BodyModel* model = nullptr;
  Vector3 direction = Vector3::UnitX();
  /// The path that the light took: from the observer to where the body was when the light left it.
  Vector3 light_path = Vector3::Zero();
  /// The distance that sets the body's apparent size. Aberration makes it differ from the light path by 1 in 10,000.
  double distance = 0;
  Vector3 body_to_sun = Vector3::Zero();

  /// When the light left it.
  Epoch emission{};

  const BodyId& id() const { return model->id; }
  double phase_angle() const { return angle_between(body_to_sun, -light_path); }
  double angular_radius() const { return model->angular_radius(distance); }
  double magnitude() const;
  Matrix3 body_from_icrf() const { return starloop::body_from_icrf(model->rotation, emission); }
};

ApparentBody apparent_body(const Ephemeris& ephemeris, const BodyId& body, const Observer& observer);

/// Every body that the ephemeris has at that time, but for any that the observer is inside.
std::vector<ApparentBody> apparent_bodies(const Ephemeris& ephemeris, const Observer& observer);

/// How fast its direction turns against the stars, as a rotation vector in rad/s.
Vector3 apparent_motion(const Ephemeris& ephemeris, const ApparentBody& body, const Observer& observer);

/// With proper motion and parallax.
Vector3 apparent_direction(const Star& star, const Observer& observer);

/// No star strays further than this from its catalogue place within a century of J2000.
inline constexpr double largest_star_shift = 0.3 * degree;

}  // namespace starloop
