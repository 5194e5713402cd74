#pragma once

#include "stimulator/bodies/relief.hpp"

namespace starloop {

/// A body made ready to be drawn as a disk.
struct Subject {
  BodyInView view;
  Surface surface;
  Sunlight sun;
  Skyline skyline;
  /// Takes what shade() gives to photons/s/m^2/sr.
  double radiance;
};

/// The brightness along each ray, on a scale where a full disk has about 1.
void shade(const Subject& body, const TracedRays& rays, Batch& brightness);

}  // namespace starloop
