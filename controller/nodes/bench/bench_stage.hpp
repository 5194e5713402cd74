#pragma once

#include "controller/nodes/bench/bench_score.hpp"
#include "controller/nodes/bench/bus_devices.hpp"

namespace starloop {

/// Gets each scene onto a bench's display, and back as the one frame that shows it.
class BenchStage {
 public:
  /// Throws WrongCalibration for a calibration of other devices, and BenchError when the bench is not as calibrated.
  BenchStage(Loop& loop, const Rig& rig, const std::optional<BenchCalibration>& calibration);

  /// Empty when the scene was not seen in time. Throws NodeError when that keeps happening.
  std::optional<Frame> frame_of(TrueScene scene);

  const BenchScore& score() const { return score_; }

 private:
  Loop& loop_;
  SceneQuery query_;
  CameraCurve curve_;
  MarkFollower marks_{{}};
  BenchScore score_;
  double patience_s_ = 0;
  int unseen_in_a_row_ = 0;
};

}  // namespace starloop
