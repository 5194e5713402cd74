#include "nav/looks/targets.hpp"

#include <algorithm>
#include <cmath>

#include "ephem/bodies/shadow.hpp"
#include "ephem/core/rotations.hpp"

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

bool is_clear_of_sun(const Vector3& aim, const Observer& observer, const TargetSettings& settings) {
  return angle_between(aim, -observer.from_sun) >= settings.sun_keepout_deg * degree;
}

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
    const bool is_well_lit =
        shows_outline(body, observer, settings, fov) || landmark_aim(body, observer, settings, fov);
    if (is_well_lit && sunlit_fraction(ephemeris, *body.model, body.emission) == 1 &&
        std::ranges::none_of(screens, [&](const ApparentBody& screen) { return is_in_the_way(screen, body, fov); })) {
      targets.push_back(body);
    }
  }
  std::ranges::sort(targets, {}, &ApparentBody::distance);
  return targets;
}

bool shows_outline(const ApparentBody& body, const Observer& observer, const TargetSettings& settings, double fov) {
  if (is_seen_by_horizon(body, settings, fov)) return !horizon_aims(body, observer, settings).empty();
  // From close by, the sunlit limb goes behind the horizon long before the phase is 180 degrees.
  constexpr double lowest_sun_on_limb = 20 * degree;
  return is_clear_of_sun(body.direction, observer, settings) &&
         body.phase_angle() <=
             std::min(settings.max_phase_deg * degree, pi - body.angular_radius() - lowest_sun_on_limb);
}

std::optional<Vector3> landmark_aim(const ApparentBody& body, const Observer& observer, const TargetSettings& settings,
                                    double fov) {
  // A smaller disk's range is far better known from its limb.
  constexpr double least_radius_fovs = 0.15;
  constexpr double largest_radius_with_stars = 45 * degree;
  constexpr double highest_phase = 120 * degree;
  // Of the ground, from its zenith.
  constexpr double good_sun = 75 * degree;
  constexpr double lowest_sun = 85 * degree;
  constexpr double lowest_camera = 55 * degree;
  const double radius = body.angular_radius();
  if (!settings.landmarks || !has_landmarks(*body.model) || fov == 0 || radius < least_radius_fovs * fov ||
      body.phase_angle() > highest_phase)
    return std::nullopt;
  Vector3 aim = aim_at(body, fov);
  if (radius > (settings.tracker_axis ? largest_centred_radius_fovs * fov : largest_radius_with_stars)) {
    const Vector3 axis = cross(-body.direction, body.body_to_sun).normalized();
    const double furthest = lowest_camera - std::asin(std::sin(radius) * std::sin(lowest_camera));
    const double sunward = std::clamp(body.phase_angle() - good_sun, 0.0, furthest);
    if (body.phase_angle() - sunward > lowest_sun) return std::nullopt;
    const Vector3 up = rotation_about(sunward * axis) * -body.direction;
    aim = (body.distance * body.direction + body.model->radius() * up).normalized();
  }
  return is_clear_of_sun(aim, observer, settings) ? std::optional(aim) : std::nullopt;
}

Vector3 aim_at(const ApparentBody& body, double fov) {
  if (body.angular_radius() <= largest_centred_radius_fovs * fov) return body.direction;
  const Vector3 axis = cross(body.direction, body.body_to_sun).normalized();
  return rotation_about(body.angular_radius() * axis) * body.direction;
}

bool is_seen_by_horizon(const ApparentBody& body, const TargetSettings& settings, double fov) {
  return settings.tracker_axis && fov > 0 && body.angular_radius() > fov;
}

std::vector<Vector3> horizon_aims(const ApparentBody& body, const Observer& observer, const TargetSettings& settings) {
  constexpr int turns = 36;
  constexpr double lowest_sun = 0.3;
  const double radius = body.angular_radius();
  std::vector<Vector3> aims;
  for (int turn = 0; turn < turns; ++turn) {
    const Vector3 outward = tangent_axes(body.direction).transpose() *
                            Vector2(std::cos(2 * pi * turn / turns), std::sin(2 * pi * turn / turns));
    const Vector3 aim = std::cos(radius) * body.direction + std::sin(radius) * outward;
    const Vector3 ground_normal = std::cos(radius) * outward - std::sin(radius) * body.direction;
    if (ground_normal.dot(body.body_to_sun.normalized()) > lowest_sun && is_clear_of_sun(aim, observer, settings))
      aims.push_back(aim);
  }
  return aims;
}

Pointing rolled_for_tracker(const Vector3& aim, const Matrix3& now, const Ephemeris& ephemeris,
                            const Observer& observer, const TargetSettings& settings) {
  constexpr int rolls = 36;
  constexpr double body_keepout = 35 * degree;
  // Any clearance is worth more than any slew.
  constexpr double weight_of_clearance = 100;
  const std::vector<ApparentBody> bodies = apparent_bodies(ephemeris, observer);
  const auto cost_of = [&](const Pointing& pointing) {
    const Matrix3 attitude = camera_from_icrf(pointing);
    double intrusion = 0;
    for (const ApparentBody& body : bodies) {
      const bool is_sun = body.id() == Body::sun;
      if (!settings.tracker_axis || (!is_sun && body.angular_radius() < least_screen_radius)) continue;
      const double gap = angle_between(*settings.tracker_axis, attitude * body.direction) - body.angular_radius();
      intrusion += std::max(0.0, (is_sun ? 1.25 * settings.sun_keepout_deg * degree : body_keepout) - gap);
    }
    return weight_of_clearance * intrusion + turn_between(now, attitude).norm();
  };
  std::vector<Pointing> pointings(rolls);
  for (int roll = 0; roll < rolls; ++roll) pointings[roll] = {ra_dec_of(aim), 2 * pi * roll / rolls};
  return std::ranges::min(pointings, {}, cost_of);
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
