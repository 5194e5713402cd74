#pragma once

#include "ephem/bodies/ephemeris.hpp"

namespace starloop {

/// The share of the Sun's disk that a sphere leaves uncovered: a conical shadow, with umbra and penumbra.
double sunlit_fraction(const Vector3& to_sun, const Vector3& to_blocker, double blocker_radius);

/// The same at a moon's centre, for its planet's shadow. It is 1 for any other body.
double sunlit_fraction(const Ephemeris& ephemeris, const BodyModel& body, const Epoch& epoch);

/// The longest step in time that neither jumps into the penumbra nor crosses more than a small part of it.
/// The states are relative to the spacecraft; reverse their velocities to step backward.
double longest_step_by_shadow(const State& to_sun, const State& to_blocker, double blocker_radius);

}  // namespace starloop
