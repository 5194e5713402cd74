#pragma once

#include "camera/devices/frame_code.hpp"
#include "controller/rig/bench.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {

/// Of the shifts that were taken out of a run's frames.
class MotionScore {
 public:
  void add(const Vector2& shift) {
    constexpr double frames_averaged = 30;
    if (last_) steps_.add((shift - *last_).norm() / 2);
    last_ = shift;
    slow_ += (shift - slow_) / frames_averaged;
    drift_px_ = std::max(drift_px_, slow_.norm());
  }

  /// From frame to frame, on each axis.
  double vibration_px() const { return steps_.rms(); }
  /// The furthest that the picture's running mean came from its calibrated place.
  double drift_px() const { return drift_px_; }

 private:
  std::optional<Vector2> last_;
  Moments steps_;
  Vector2 slow_ = Vector2::Zero();
  double drift_px_ = 0;
};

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
  MotionScore motion{};
};

}  // namespace starloop
