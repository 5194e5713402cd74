#pragma once

#include "camera/devices/device.hpp"

namespace starloop {

struct Delivery {
  enum class Kind { frame, incomplete, nothing_yet };

  Kind kind = Kind::nothing_yet;
  cv::Mat1w pixels{};
};

/// One connection to a camera, used from one thread. Anything that means the camera has gone throws DeviceError.
class Driver {
 public:
  virtual ~Driver() = default;

  virtual std::string name() const = 0;
  virtual Controls adjust(const Controls& wanted) = 0;

  /// Waits a fraction of a second, where the library allows a limit. The pixels are the caller's own.
  virtual Delivery receive() = 0;
};

/// What a driver's module exports as `starloop_open`. It throws DeviceError unless the camera takes this format.
using OpenDriver = Driver*(const CaptureSettings&, const FrameFormat&);

}  // namespace starloop
