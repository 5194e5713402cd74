#pragma once

#include <functional>

#include "camera/devices/frame_shift.hpp"
#include "stimulator/calibration/painter.hpp"
#include "stimulator/calibration/spot_grid.hpp"

namespace starloop {

/// What the data sheets say. Nothing else of the bench is known to a calibration.
struct BenchSheet {
  CameraSettings camera;
  PrewarpSettings prewarp;
  /// The collimator's focal length, in the display's pixels.
  double display_focal_px = 1;
  /// Without an exposure, the calibration chooses one.
  Controls controls{};
  double blend_fraction = 0.01;
};

/// Display pixels to a camera pixel.
double scale_of(const BenchSheet& sheet);

/// A star that played no part in the fit. Errors are in the camera's pixels.
struct TrialStar {
  Vector2 aim;
  /// Had it been drawn by the data sheets, with any mirror allowed for.
  Vector2 error_before;
  Vector2 error_after;
};

struct BrightnessTrial {
  double magnitudes_fainter = 0;
  /// Measured over intended, less 1: the mean over the stars, and the sigma of that mean.
  double error = 0;
  double sigma = 0;
  /// How much of an error the camera's own rounding could make, under the real sky too.
  double rounding = 0;
};

struct CalibrationResult {
  BenchCalibration calibration;
  std::size_t fitted_spots = 0;
  double flicker = 0;
  double white_dimming = 0;
  bool is_compressed = false;
  std::vector<TrialStar> stars{};
  std::vector<BrightnessTrial> brightness{};
};

double residual_rms(std::span<const TrialStar> stars, Vector2 TrialStar::*error);
/// Beyond each trial's rounding.
double worst_brightness_error(std::span<const BrightnessTrial> trials);

/// Measures the bench, and then tries the result on stars drawn as a run would draw them. `on_step` hears what is being
/// done. Throws BenchError and DeviceError.
CalibrationResult calibrate(const BenchPorts& bench, const BenchSheet& sheet,
                            const std::function<void(const std::string&)>& on_step = {});

/// How far the bench has moved since it was calibrated.
struct Drift {
  std::size_t shown = 0;
  std::size_t found = 0;
  double shift_px_rms = 0;
  double brightness = 1;  // measured over intended
  /// It knows where the frame code belongs.
  MarkFollower marks;
};

/// From one picture. It sets the camera's controls as the calibration has them.
Drift measure_drift(const BenchPorts& bench, const BenchSheet& sheet, const BenchCalibration& calibration);

/// What is amiss, in words, if the drift is more than `tolerance_px` or a fifth of the brightness.
std::optional<Failure> excess_of(const Drift& drift, double tolerance_px);

}  // namespace starloop
