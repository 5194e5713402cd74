#pragma once

#include "camera/devices/frame_code.hpp"
#include "controller/rig/bench.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {

/// How a run's scenes fared on their way through the display.
struct BenchScore {
  BenchKind kind = BenchKind::emulated;
  std::string display;
  std::string camera;
  LensSource prewarp_lens = LensSource::data_sheet;
  SightCounts sights{};
  CaptureCounts counts{};
  Percentiles latency{};
  std::size_t widened_points = 0;
  std::size_t clipped_points = 0;
  std::size_t scenes_clipped = 0;
  std::size_t scenes_dimmed = 0;
  double least_exposure_share = 1;
};

}  // namespace starloop
