#pragma once

#include <optional>
#include <string>
#include <vector>

#include "camera/image/image.hpp"
#include "camera/sensor/camera_settings.hpp"
#include "ephem/core/names.hpp"

namespace starloop {

/// A camera or display that is missing, or will not do as it is asked.
class DeviceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

enum class CaptureDriver { v4l2, gstreamer, genicam };
std::span<const std::string_view> names_of(CaptureDriver);

enum class GenicamInterface { usb, gige, fake };
std::span<const std::string_view> names_of(GenicamInterface);

struct CaptureSettings {
  CaptureDriver driver = CaptureDriver::v4l2;
  /// A device file, a pipeline or a GenICam id. Empty takes the first V4L2 or GenICam camera.
  std::string device;
  std::vector<GenicamInterface> interfaces{GenicamInterface::usb};
  /// 0 leaves the choice to the calibration.
  double exposure_ms = 0;
  double gain = 0;
  /// 0 leaves the choice to the driver.
  double frame_rate_hz = 0;
  double timeout_s = 5;
  /// A GenICam name. Empty takes the best that the camera has.
  std::string pixel_format{};
};

struct FrameFormat {
  int width = 0;
  int height = 0;
  int bit_depth = 0;

  bool operator==(const FrameFormat&) const = default;
};

inline FrameFormat format_of(const CameraSettings& camera) {
  return {camera.width_px, camera.height_px, camera.bit_depth};
}

struct CameraFacts {
  /// With its serial number, where it has one.
  std::string name;
  FrameFormat format;

  bool operator==(const CameraFacts&) const = default;
};

/// In a request, what is empty is left alone. In an answer, the camera has no such control.
struct Controls {
  std::optional<double> exposure{};
  std::optional<double> gain{};  // in the camera's own unit
};

struct Capture {
  Image image;
  /// When it arrived, in seconds after start_over().
  double arrival = 0;
};

/// Since the camera was opened.
struct CaptureCounts {
  std::size_t incomplete = 0;
  std::size_t reconnections = 0;
};

/// A camera that runs freely.
class CameraDevice {
 public:
  virtual ~CameraDevice() = default;

  virtual CameraFacts camera_facts() const = 0;

  /// Returns what the camera then says that it has.
  virtual Controls adjust(const Controls& wanted) = 0;

  /// Drops the frames that have arrived. Those that follow may still have been exposed earlier.
  virtual void start_over() = 0;

  /// The next frame to arrive at least `not_before` seconds after start_over(). Fails when none comes in time.
  virtual Result<Capture> next(double not_before) = 0;

  virtual CaptureCounts counts() const { return {}; }
};

}  // namespace starloop
