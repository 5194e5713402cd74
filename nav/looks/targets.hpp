#pragma once

#include <optional>
#include <vector>

#include "ephem/sky/apparent.hpp"
#include "nav/looks/slew.hpp"

namespace starloop {

struct TargetSettings {
  std::vector<BodyId> candidates{Body::earth, Body::moon, Body::venus, Body::mars, Body::jupiter, Body::saturn};
  int per_set = 3;
  bool landmarks = true;
  double sun_keepout_deg = 40;
  double max_phase_deg = 150;
  double slew_rate_deg_s = 1;
  /// How many more fields to try in each set for a body that was not found.
  int search_looks = 8;
  /// One head takes one look in each set, and none while it turns.
  bool in_turn = false;
  double slew_acceleration_deg_s2 = 0.02;
  /// The time in which the ringing after a slew dies by e.
  double settling_s = 5;

  // These follow from the attitude's sensors.
  /// The whole spacecraft turns, so a look has a roll, and a slew must speed up, slow down and settle.
  bool turns_as_one = false;
  /// A star tracker's boresight in the camera frame. With one, the camera needs no stars.
  std::optional<Vector3> tracker_axis{};

  Slew slew_through(double angle) const { return {angle, slew_rate_deg_s * degree, slew_acceleration_deg_s2 * degree}; }
};

/// The candidates whose outline or landmarks can be seen: clear of the Sun, lit enough, not behind or beside a nearer
/// body, and not in front of their own planet. With a field, they must also be clear of any other point of light that
/// is nearly as bright. Nearest first.
std::vector<ApparentBody> visible_targets(const Ephemeris& ephemeris, const Observer& observer,
                                          const TargetSettings& settings, double fov = 0);

/// Whether its limb, or its light as a point, is lit enough and clear of the Sun.
bool shows_outline(const ApparentBody& body, const Observer& observer, const TargetSettings& settings, double fov);

/// Where to look for landmarks: at the nearest ground that is well lit, if there is any, and the body is mapped and
/// large enough. A camera that needs stars keeps the limb in its field for as long as it can.
std::optional<Vector3> landmark_aim(const ApparentBody& body, const Observer& observer, const TargetSettings& settings,
                                    double fov);

/// At the body's centre, or toward its lit limb when it would crowd the stars out of the field.
Vector3 aim_at(const ApparentBody& body, double fov);

/// Whether only a stretch of its horizon fits in the field, and a star tracker makes that enough.
bool is_seen_by_horizon(const ApparentBody& body, const TargetSettings& settings, double fov);

/// Directions all round the horizon where the ground is well lit, and the Sun is clear of the camera.
std::vector<Vector3> horizon_aims(const ApparentBody& body, const Observer& observer, const TargetSettings& settings);

/// The roll about `aim` that keeps the star tracker clear of the Sun and of large bodies, and is nearest to `now`.
Pointing rolled_for_tracker(const Vector3& aim, const Matrix3& now, const Ephemeris& ephemeris,
                            const Observer& observer, const TargetSettings& settings);

/// The middle of field number `step`, from 1, of overlapping rings of fields around `centre`.
Vector3 search_field(const Vector3& centre, double fov, int step);

}  // namespace starloop
