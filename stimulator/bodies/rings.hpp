#pragma once

#include "stimulator/bodies/rays.hpp"

namespace starloop {

// Saturn's main rings, as flat bands of particles that scatter light once.

/// In Saturn's equatorial radii.
double rings_outer_radius();

/// Lays the rings' shadow on the globe's `brightness`, and then the rings, with its shadow on them, before and behind.
void add_rings(const TracedRays& rays, const Ground& ground, const Sunlight& sun, Batch& brightness);

}  // namespace starloop
