#pragma once

#include "camera/devices/device.hpp"
#include "stimulator/bench/bench_optics.hpp"
#include "stimulator/display/display.hpp"

namespace starloop {

struct Devices {
  std::unique_ptr<Display> display;
  std::unique_ptr<CameraDevice> camera;
};

/// A display and a camera that share a clock of their own, which moves only as frames are waited for.
///
/// The display takes a picture at a refresh, some time after it is handed over, and scans it out from the top down.
/// Its pixels take time to change, and its backlight flickers. The camera has a global shutter, runs freely,
/// and delivers each frame late. So the first frames after a change are stale, torn or blended, as a real bench's are.
Devices emulated_bench(const EmulatedBenchSettings& settings, double display_focal_px, const CameraSettings& camera,
                       const SensorSettings& sensor, std::uint64_t sensor_seed);

}  // namespace starloop
