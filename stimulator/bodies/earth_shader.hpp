#pragma once

#include "stimulator/bodies/rays.hpp"

namespace starloop {

/// The Sun lights the air from this far below the horizon, as a sine.
inline constexpr float twilight_reach = 0.25F;

/// I/F of Earth's land, sea and clouds, through its air.
void shade_earth(const Surface& surface, const TracedRays& rays, const Ground& ground, const Sunlight& sun,
                 Batch& brightness);

/// Adds the air above the limb.
void add_haze(const Atmosphere& air, const TracedRays& rays, const Ground& ground, const Sunlight& sun,
              Batch& brightness);

}  // namespace starloop
