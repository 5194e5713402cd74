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

/// How well a run kept up with the wall clock.
struct PaceScore {
  std::size_t sets_due = 0;
  /// Sets that were not finished when the next was due, and those of them that were never begun.
  std::size_t deadlines_missed = 0;
  std::size_t sets_skipped = 0;
  /// Sets without a look, while the head turned or nothing was in sight.
  std::size_t sets_slewing = 0;
  double frames_per_s = 0;
  Percentiles frame_to_estimate{};
};

}  // namespace starloop
