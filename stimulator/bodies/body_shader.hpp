#pragma once

#include "stimulator/bodies/body_renderer.hpp"

namespace starloop {

/// Rays through points of the plane z = 1, each standing for a square on it.
struct RayBatch {
  std::array<double, batch_size> x{};
  std::array<double, batch_size> y{};
  double side = 0;
};

/// The same rays where the body is the unit sphere at the origin.
struct TracedRays {
  std::array<Batch, 3> direction;
  std::array<Batch, 3> closest;  // the point nearest to the origin
  Batch miss;                    // that point's distance
  Batch width;                   // of the square, as it passes the limb
  Batch solid_angle;
};

void trace(const BodyInView& body, const RayBatch& rays, TracedRays& traced);

/// I/F along each ray.
void shade(const BodyInView& body, const TracedRays& rays, Batch& brightness);

}  // namespace starloop
