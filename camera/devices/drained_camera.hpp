#pragma once

#include <functional>
#include <memory>

#include "camera/devices/driver.hpp"

namespace starloop {

using Connect = std::function<std::unique_ptr<Driver>()>;

/// Empties a driver on a thread of its own, so that frames never grow old in the driver's queue. When the camera goes
/// away or falls silent it connects again, to that same camera only, and restores the controls.
/// Throws DeviceError if the first connection fails.
std::unique_ptr<CameraDevice> drained_camera(Connect connect, const FrameFormat& format, double timeout_s);

/// Throws DeviceError.
std::unique_ptr<CameraDevice> open_camera(const CaptureSettings& settings, const FrameFormat& format);

}  // namespace starloop
