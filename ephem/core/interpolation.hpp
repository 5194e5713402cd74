#pragma once

#include <span>

#include "ephem/core/geometry.hpp"

namespace starloop {

/// The value and the slope at time 0 of the polynomial through `points`, which are at different `times`. With `slopes`
/// it is Hermite's polynomial, and without them Lagrange's.
State interpolate(std::span<const double> times, std::span<const Vector3> points, std::span<const Vector3> slopes = {});

}  // namespace starloop
