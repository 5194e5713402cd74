#pragma once

#include "controller/nodes/loop/loop.hpp"
#include "stimulator/calibration/calibrate.hpp"

namespace starloop {

/// A bench's display and camera, wherever their nodes are. `loop` must outlive it.
class BusDevices : private Display, private CameraDevice {
 public:
  /// Opens the camera.
  BusDevices(Loop& loop, const Rig& rig);

  BenchPorts ports() { return {*this, *this}; }

 private:
  DisplayFacts display_facts() const override { return loop_.display().value(); }
  void show(const cv::Mat1b& picture) override;

  CameraFacts camera_facts() const override { return camera_; }
  Controls adjust(const Controls& wanted) override;
  void start_over() override;
  Result<Capture> next(double not_before) override;

  Loop& loop_;
  CameraFacts camera_;
};

/// What a calibration may know of the rig.
BenchSheet sheet_of(const Rig& rig);

}  // namespace starloop
