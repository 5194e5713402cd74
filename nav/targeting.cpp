#include "nav/targeting.hpp"

#include <algorithm>
#include <cmath>

namespace starloop {
namespace {

constexpr double limb_clearance = 1 * degree;
constexpr double largest_centred_radius_fovs = 0.33;
constexpr double ring_spacing_fovs = 0.7;
constexpr int fields_in_first_ring = 8;
constexpr int ring_count = 3;

double radius_of(const ApparentBody& body) { return angular_radius(body.body, body.distance); }

}  // namespace

std::vector<ApparentBody> visible_targets(const Ephemeris& ephemeris, const Observer& observer,
                                          const TargetSettings& settings) {
  const std::array screens{apparent_body(ephemeris, Body::earth, observer),
                           apparent_body(ephemeris, Body::moon, observer)};
  std::vector<ApparentBody> targets;
  for (const Body candidate : settings.candidates) {
    const ApparentBody body = apparent_body(ephemeris, candidate, observer);
    const auto is_in_the_way = [&body](const ApparentBody& screen) {
      return screen.distance < body.distance &&
             angle_between(screen.direction, body.direction) < radius_of(screen) + radius_of(body) + limb_clearance;
    };
    if (angle_between(body.direction, -observer.from_sun) >= settings.sun_keepout_deg * degree &&
        body.phase_angle() <= settings.max_phase_deg * degree && std::ranges::none_of(screens, is_in_the_way)) {
      targets.push_back(body);
    }
  }
  std::ranges::sort(targets, {}, &ApparentBody::distance);
  return targets;
}

Vector3 aim_at(const ApparentBody& body, double fov) {
  if (radius_of(body) <= largest_centred_radius_fovs * fov) return body.direction;
  const Vector3 axis = cross(body.direction, body.body_to_sun).normalized();
  return rotation_about(radius_of(body) * axis) * body.direction;
}

Vector3 search_field(const Vector3& centre, double fov, int step) {
  int index = (step - 1) % (fields_in_first_ring * ring_count * (ring_count + 1) / 2);
  int ring = 1;
  for (; index >= ring * fields_in_first_ring; ++ring) index -= ring * fields_in_first_ring;
  const double turn = 2 * pi * index / (ring * fields_in_first_ring);
  const Vector3 axis = tangent_axes(centre).transpose() * Vector2(std::cos(turn), std::sin(turn));
  return rotation_about(ring * ring_spacing_fovs * fov * axis) * centre;
}

}  // namespace starloop
