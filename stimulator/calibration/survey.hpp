#pragma once

#include "stimulator/calibration/bench_calibration.hpp"

// The measurements that need no geometry: each fills the whole display with one level.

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

/// All that a calibration may touch.
struct BenchPorts {
  Display& display;
  CameraDevice& camera;
};

/// Shows a picture, waits, and returns the mean of some frames. Throws DeviceError if the camera stops.
cv::Mat1f photograph(const BenchPorts& bench, const cv::Mat1b& picture, double wait, int frames = 1);

struct LightSurvey {
  Controls controls{};
  /// The brightest part of a white display, as a share of the camera's range.
  double white_share = 0;
  double latency = 0;
  double slowest_latency = 0;
  double settling_time = 0;
  double frame_period = 0;
  /// How much a steady display's brightness differs from frame to frame, or in moving bands: the RMS, as a share.
  double flicker = 0;
  std::vector<double> response{};
  std::optional<double> black_fraction{};
  cv::Mat1f black{};
  /// Above black, at the response's highest code.
  cv::Mat1f white{};
  /// The camera's pixels that see the display.
  cv::Mat1b lit{};
};

/// Chooses the exposure, unless `wanted` has one or the camera takes none, and leaves the camera set so.
///
/// The response is measured at some codes, and its square root is interpolated between them. The camera is taken as
/// linear, and each pixel's light as the same function of its own code, whatever the rest of the display shows.
LightSurvey survey_light(const BenchPorts& bench, const Controls& wanted);

}  // namespace starloop
