#pragma once

#include "stimulator/calibration/bench_ports.hpp"

namespace starloop {

/// The count at which an overexposed camera's pixels pile up, if that is under the top of its format; or else 0.
int find_ceiling(const BenchPorts& bench, const Controls& wanted);

/// Sets the exposure at which `picture` nearly fills the camera's range, unless `wanted` has one or the camera takes
/// none.
Controls choose_exposure(const BenchPorts& bench, const cv::Mat1b& picture, const Controls& wanted);

}  // namespace starloop
