#pragma once

#include "stimulator/calibration/bench_ports.hpp"

// The measurements that need no geometry.

namespace starloop {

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
  CameraCurve curve{};
  /// Above 0 when the camera clips the display's own black.
  int black_code = 0;
  /// How much dimmer the display is when it is all white.
  double white_dimming = 0;
  /// Of a black frame, in the camera's own counts.
  double noise = 0;
  /// The frames have JPEG's blocks.
  bool is_compressed = false;

  /// The step, in linear counts, that faint light can vanish in. It is 0 when noise carries that light through.
  double rounding() const {
    constexpr double least_dither = 0.55;
    // JPEG also drops a star's finer terms, whose steps are larger than a count.
    constexpr double compressed_steps = 1.5;
    return (is_compressed ? compressed_steps : (noise < least_dither ? 1.0 : 0.0)) / curve.fineness;
  }
};

/// Chooses the exposure, unless `wanted` has one or the camera takes none, and leaves the camera set so.
LightSurvey survey_light(const BenchPorts& unknown, const Controls& wanted);

}  // namespace starloop
