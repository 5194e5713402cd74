#pragma once

#include "camera/measuring/body_hint.hpp"

namespace starloop::test {

/// Disks of random size, phase, date and attitude, through an emulated camera whose lens is known.
struct LimbTrials {
  const char* name = "";
  Body body = Body::moon;
  double smallest_px = 8;
  double largest_px = 200;
  double blur_px = 0.8;
  double overexposure = 1;
  double mottling = 1;
  int map_coarsening = 4;
};

struct LimbScore {
  int missed = 0;
  double centre_px_rms = 0;
  /// Of the centre and the radius, so 3 is ideal.
  double nees_mean = 0;
};

LimbScore score_of(const LimbTrials& trials, int count, std::uint64_t seed);

}  // namespace starloop::test
