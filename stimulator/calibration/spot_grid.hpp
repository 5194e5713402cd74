#pragma once

#include "camera/stars/detection.hpp"
#include "stimulator/calibration/survey.hpp"

namespace starloop {

struct GeometrySurvey {
  DisplayMap map;
  cv::Rect window;
  double blur_px = 0;
  std::size_t spots = 0;
  Motion motion{};
};

/// Numbers a grid of spots by blinking them in binary, so the camera may be mirrored or turned any way. More grids
/// then fill the gaps. `rough_scale`, in display pixels to a camera pixel, need only be right to a factor of two.
GeometrySurvey survey_geometry(const BenchPorts& bench, const LightSurvey& light, double rough_scale);

/// The compact sources in a mean of frames, from which the black has been taken.
std::vector<Spot> spots_in(const cv::Mat1f& light, int bit_depth);

/// Empty when none is within `reach` pixels.
std::optional<Spot> nearest_spot(std::span<const Spot> spots, const Vector2& pixel, double reach);

}  // namespace starloop
