#include "nav/looks/targets.hpp"

#include <algorithm>
#include <cmath>

#include "ephem/bodies/shadow.hpp"

namespace starloop {
namespace {

constexpr double limb_clearance = 1 * degree;
constexpr double largest_centred_radius_fovs = 0.33;
constexpr double ring_spacing_fovs = 0.7;
constexpr int fields_in_first_ring = 8;
constexpr int ring_count = 3;

// A smaller body than this hides too little to plan around, but its light may blend with another's.
constexpr double least_screen_radius = 0.05 * degree;
constexpr double blending_fovs = 0.01;
constexpr double harmless_magnitudes = 5;

bool is_in_the_way(const ApparentBody& screen, const ApparentBody& body, double fov) {
  if (screen.model == body.model) return false;
  const double gap = angle_between(screen.direction, body.direction) - screen.angular_radius() - body.angular_radius();
  if (screen.angular_radius() < least_screen_radius)
    return gap < blending_fovs * fov && fov > 0 && screen.magnitude() < body.magnitude() + harmless_magnitudes;
  const bool is_behind_its_moon = screen.model->naif_id == body.model->parent && !body.id().listed();
  return gap < limb_clearance && (screen.distance < body.distance || is_behind_its_moon);
}

}  // namespace

std::vector<ApparentBody> visible_targets(const Ephemeris& ephemeris, const Observer& observer,
                                          const TargetSettings& settings, double fov) {
  const std::vector<ApparentBody> screens = apparent_bodies(ephemeris, observer);
  std::vector<ApparentBody> targets;
  for (const BodyId& candidate : settings.candidates) {
    const ApparentBody body = apparent_body(ephemeris, candidate, observer);
    if (angle_between(body.direction, -observer.from_sun) >= settings.sun_keepout_deg * degree &&
        sunlit_fraction(ephemeris, *body.model, body.emission) == 1 &&
        body.phase_angle() <= settings.max_phase_deg * degree &&
        std::ranges::none_of(screens, [&](const ApparentBody& screen) { return is_in_the_way(screen, body, fov); })) {
      targets.push_back(body);
    }
  }
  std::ranges::sort(targets, {}, &ApparentBody::distance);
  return targets;
}

Vector3 aim_at(const ApparentBody& body, double fov) {
  if (body.angular_radius() <= largest_centred_radius_fovs * fov) return body.direction;
  const Vector3 axis = cross(body.direction, body.body_to_sun).normalized();
  return rotation_about(body.angular_radius() * axis) * body.direction;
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
