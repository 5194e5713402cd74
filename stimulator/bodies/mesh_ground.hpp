#pragma once

#include "stimulator/bodies/rays.hpp"

namespace starloop {

/// What the rays meet of a shape model, whose faces are flat. `sunlit` is 0 in its own shadow, and else 1.
void find_mesh_ground(const Mesh& mesh, const TracedRays& rays, const Sunlight& sun, Ground& ground, Batch& sunlit);

}  // namespace starloop
