#pragma once

#include <stdexcept>
#include <string>

#include "stimulator/calibration/bench_calibration.hpp"

namespace starloop {

/// The devices work, and the bench cannot be used as it stands.
class BenchError : public std::runtime_error {
 public:
  BenchError(const std::string& finding, const std::string& advice)
      : std::runtime_error(finding + ". " + advice), finding_length_(finding.size()) {}

  std::string finding() const { return {what(), finding_length_}; }
  std::string advice() const { return what() + finding_length_ + 2; }

 private:
  std::size_t finding_length_;
};

/// All that a calibration may touch, and what it has learnt so far of how to use them.
struct BenchPorts {
  Display& display;
  CameraDevice& camera;
  CameraCurve curve{};
  int black_code = 0;

  /// The count at which the camera saturates.
  double range() const { return curve.ceiling_below((1 << camera.camera_facts().format.bit_depth) - 1); }
  cv::Mat1b filled(int code) const { return {display.display_facts().size(), static_cast<std::uint8_t>(code)}; }
};

inline BenchPorts as_calibrated(const BenchPorts& bench, const BenchCalibration& calibration) {
  return {bench.display, bench.camera, calibration.camera_curve, calibration.black_code};
}

inline constexpr int white_code = 255;
/// Noise and compression keep a saturated picture's mean a little short of the top.
inline constexpr double saturated_share = 0.995;

/// Throws DeviceError if the camera stops.
Capture next_frame(CameraDevice& camera, double not_before);

/// Shows a picture, waits, and returns the mean of some frames, in linear counts.
cv::Mat1f photograph(const BenchPorts& bench, const cv::Mat1b& picture, double wait, int frames = 1);

/// Long enough for any bench whose latency is not yet known.
inline double longest_wait_for(const Controls& controls) { return longest_latency + 2 * controls.exposure.value_or(0); }

/// Without hot pixels and noise.
cv::Mat1f smoothed(const cv::Mat1f& counts);

double brightest_in(const cv::Mat1f& counts);

}  // namespace starloop
