#pragma once

#include "stimulator/bodies/relief.hpp"

namespace starloop {

/// A body made ready to be drawn as a disk.
struct Subject {
  BodyInView view;
  Eye eye;
  Surface surface;
  Sunlight sun;
  Skyline skyline;
  /// Takes what shade() gives to photons/s/m^2/sr.
  double radiance;
};

/// With the limb raised to its skyline.
void trace(const Subject& body, const RayBatch& rays, TracedRays& traced);

/// The brightness along each ray, on a scale where a full disk has about 1.
void shade(const Subject& body, const TracedRays& rays, Batch& brightness);

}  // namespace starloop
