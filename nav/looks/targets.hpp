#pragma once

#include <vector>

#include "ephem/sky/apparent.hpp"

namespace starloop {

struct TargetSettings {
  std::vector<BodyId> candidates{Body::earth, Body::moon, Body::venus, Body::mars, Body::jupiter, Body::saturn};
  int per_set = 3;
  double sun_keepout_deg = 40;
  double max_phase_deg = 150;
  double slew_rate_deg_s = 1;
  /// How many more fields to try in each set for a body that was not found.
  int search_looks = 8;
  /// One head takes one look in each set, and none while it turns.
  bool in_turn = false;
};

/// The candidates that are clear of the Sun, lit enough, not behind or beside a nearer body, and not in front of their
/// own planet. With a field, they must also be clear of any
/// other point of light that is nearly as bright. Nearest first.
std::vector<ApparentBody> visible_targets(const Ephemeris& ephemeris, const Observer& observer,
                                          const TargetSettings& settings, double fov = 0);

/// At the body's centre, or toward its lit limb when it would crowd the stars out of the field.
Vector3 aim_at(const ApparentBody& body, double fov);

/// The middle of field number `step`, from 1, of overlapping rings of fields around `centre`.
Vector3 search_field(const Vector3& centre, double fov, int step);

}  // namespace starloop
