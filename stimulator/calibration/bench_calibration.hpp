#pragma once

#include "camera/devices/camera_curve.hpp"
#include "camera/devices/device.hpp"
#include "stimulator/calibration/display_map.hpp"
#include "stimulator/display/display.hpp"

namespace starloop {

/// How the picture moves in the camera's pixels while the display's stands still.
struct Motion {
  /// From frame to frame, on each axis.
  double vibration_px = 0;
  /// 0 unless it stands out from the vibration.
  double drift_px_min = 0;

  bool is_steady() const { return vibration_px < 0.02 && drift_px_min < 0.05; }
};

/// Everything is as this camera saw it, with these controls.
struct BenchCalibration {
  DisplayFacts display;
  CameraFacts camera;
  Controls controls{};
  /// From handing a picture over to having a frame that shows it alone: the median, and a wait that is always enough.
  double latency = 0;
  double settling_time = 0;
  /// The light above black for each code from 0, up to 1 at the highest that does not saturate the camera.
  std::vector<double> response{};
  /// The linear counts above black of a patch of that highest code, for each of a grid of cells over the window.
  std::vector<std::vector<double>> flat{};
  /// The display's own black as a share of that. Empty when it cannot be told from the sensor's offset.
  std::optional<double> black_fraction{};
  DisplayMap map{};
  /// The camera's pixels that the display fills.
  cv::Rect window{};
  /// The sigma of collimator and lens together, in the camera's pixels.
  double blur_px = 0;
  CameraCurve camera_curve{};
  /// What the display shows for black, which is above 0 when the camera would clip that.
  int black_code = 0;
  Motion motion{};
};

/// What the data sheets alone would suggest. `scale` is display pixels to a camera pixel.
BenchCalibration assumed_calibration(const DisplayFacts& display, const CameraFacts& camera, double scale,
                                     double gamma = 2.2);

/// Smooth between the cells' centres.
double flat_at(const BenchCalibration& calibration, const Vector2& camera_pixel);

/// Why the calibration is not one of these devices, if it is not.
std::optional<Failure> mismatch(const BenchCalibration& calibration, const DisplayFacts& display,
                                const CameraFacts& camera);

/// What no calibration of a real bench could hold, such as a damaged file might.
std::optional<Failure> flaw_in(const BenchCalibration& calibration);

/// The level that the calibration sets the brightest part of a white display to, as a share of the camera's range.
inline constexpr double white_share_of_range = 0.88;

/// A bench whose frames come later than this cannot be calibrated.
inline constexpr double longest_latency = 1;

}  // namespace starloop
