#pragma once

#include <optional>

#include "ephem/core/geometry.hpp"

// Motion about a point mass, in universal variables. It is for first guesses, which the propagator then refines.

namespace starloop {

double periapsis_of(const State& state, double gm);

/// Where a body is after `time`, which may be negative.
State kepler(const State& state, double time, double gm);

/// The velocity at `from` that reaches `to` after `time`, in under one revolution. Empty if none does.
std::optional<Vector3> lambert(const Vector3& from, const Vector3& to, double time, bool the_long_way, double gm);

}  // namespace starloop
