#include "ephem/sky/apparent.hpp"

#include <cmath>

#include <erfa.h>
#include <fmt/core.h>

#include "ephem/bodies/brightness.hpp"

namespace starloop {
namespace {

// Each pass gains a factor of the body's speed over c.
constexpr int light_time_passes = 3;
// ERFA fades the bending out for rays this close to the Sun's centre, where it would be singular.
constexpr double bending_limiter = 1e-9;

Vector3 bent_by_sun(Vector3 direction, Vector3 sun_to_source, const Observer& observer) {
  Vector3 sun_to_observer = observer.from_sun.normalized();
  Vector3 bent;
  eraLd(1, direction.data(), sun_to_source.data(), sun_to_observer.data(), observer.from_sun.norm() / astronomical_unit,
        bending_limiter, bent.data());
  return bent.normalized();
}

Vector3 aberrated(Vector3 direction, const Observer& observer) {
  Vector3 beta = observer.barycentric.velocity / speed_of_light;
  Vector3 seen;
  eraAb(direction.data(), beta.data(), observer.from_sun.norm() / astronomical_unit, std::sqrt(1 - beta.squaredNorm()),
        seen.data());
  return seen;
}

}  // namespace

Observer observer_at(const Ephemeris& ephemeris, const Epoch& epoch, const State& geocentric) {
  const State barycentric = ephemeris.barycentric(Body::earth, epoch) + geocentric;
  if (!(barycentric.velocity.norm() < speed_of_light)) {
    throw InputError(
        fmt::format("the observer's speed is {:g} km/s, but must be below that of light", geocentric.velocity.norm()));
  }
  return {epoch, barycentric, barycentric.position - ephemeris.barycentric(Body::sun, epoch).position};
}

double ApparentBody::magnitude() const { return visual_magnitude(*model, body_to_sun, -light_path); }

ApparentBody apparent_body(const Ephemeris& ephemeris, const BodyId& body, const Observer& observer) {
  const BodyModel& model = ephemeris.model(body);
  Vector3 path = Vector3::Zero();
  Epoch emission;
  for (int pass = 0; pass <= light_time_passes; ++pass) {
    emission = observer.epoch - path.norm() / speed_of_light;
    path = ephemeris.barycentric(model.naif_id, emission).position - observer.barycentric.position;
  }
  const Vector3 straight = path.normalized();
  const Vector3 sun_to_body = observer.from_sun + path;
  const Vector3 bent = model.id == Body::sun ? straight : bent_by_sun(straight, sun_to_body.normalized(), observer);
  return {.model = &model,
          .direction = aberrated(bent, observer),
          .light_path = path,
          .distance = path.norm() + path.dot(observer.barycentric.velocity) / speed_of_light,
          .body_to_sun = -sun_to_body,
          .emission = emission};
}

std::vector<ApparentBody> apparent_bodies(const Ephemeris& ephemeris, const Observer& observer) {
  std::vector<ApparentBody> bodies;
  for (const BodyModel& body : ephemeris.bodies()) {
    // A kernel of moons may cover only a few days, which the light from far away did not leave in.
    if (!body.id.listed()) {
      if (!ephemeris.covers(body, observer.epoch)) continue;
      const Vector3 way = ephemeris.barycentric(body.naif_id, observer.epoch).position - observer.barycentric.position;
      const double light_time = way.norm() / speed_of_light;
      if (light_time > light_time_slack / 2 && !ephemeris.covers(body, observer.epoch - light_time)) continue;
    }
    const ApparentBody seen = apparent_body(ephemeris, body.id, observer);
    if (seen.distance > 0 && !body.has_inside(seen.distance)) bodies.push_back(seen);
  }
  return bodies;
}

Vector3 apparent_motion(const Ephemeris& ephemeris, const ApparentBody& body, const Observer& observer) {
  const Vector3 velocity = ephemeris.barycentric(body.id(), body.emission).velocity - observer.barycentric.velocity;
  return cross(body.direction, velocity) / body.distance;
}

Vector3 apparent_direction(const Star& star, const Observer& observer) {
  const Vector3 moved = star.direction + (observer.epoch - Epoch()) * star.proper_motion;
  const Vector3 seen_from_here =
      (moved - star.parallax / astronomical_unit * observer.barycentric.position).normalized();
  return aberrated(bent_by_sun(seen_from_here, seen_from_here, observer), observer);
}

}  // namespace starloop
