#include "controller/nodes/bench/bus_devices.hpp"

namespace starloop {

BusDevices::BusDevices(Loop& loop, const Rig& rig)
    : loop_(loop),
      camera_(
          loop.capture({.task = CaptureTask::open, .camera = CameraToOpen{rig.capture, format_of(rig.camera)}}).facts) {
}

void BusDevices::show(const cv::Mat1b& picture) {
  loop_.hub().send(Role::stimulator, Pattern{picture});
  loop_.hub().receive<Shown>(Role::stimulator);
}

Controls BusDevices::adjust(const Controls& wanted) { return loop_.capture({CaptureTask::adjust, wanted}).controls; }

void BusDevices::start_over() { loop_.capture({CaptureTask::start_over}); }

Result<Capture> BusDevices::next(double not_before) {
  const CaptureReply reply = loop_.capture({.task = CaptureTask::next, .wait_s = not_before});
  if (!reply.capture) return Failure{reply.reason};
  return *reply.capture;
}

BenchSheet sheet_of(const Rig& rig) {
  const double exposure = rig.capture.exposure_ms * millisecond;
  return {rig.camera,
          rig.prewarp,
          display_focal_px(rig.bench),
          {exposure > 0 ? std::optional(exposure) : std::nullopt, rig.capture.gain},
          rig.bench.blend_percent / 100};
}

}  // namespace starloop
