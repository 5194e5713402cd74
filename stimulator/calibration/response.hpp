#pragma once

#include <vector>

#include "stimulator/calibration/bench_ports.hpp"

namespace starloop {

/// Squares that cover a twenty-fifth of the display, which is too little to make an OLED dim itself. They alternate
/// between two sets, as a chessboard's do. The second may be in `stripes`: every other row of it is then black.
cv::Mat1b patches(const cv::Size& display, int first_code, int second_code, bool stripes = false);

/// Masks of the camera's pixels that see the middles of those squares.
struct PatchCores {
  cv::Mat1b first;
  cv::Mat1b second;

  cv::Mat1b both() const { return first | second; }
};

/// `white` is a whole white display, less `black`. Throws BenchError.
PatchCores find_patches(const BenchPorts& bench, const cv::Mat1f& black, const cv::Mat1f& white, const cv::Mat1b& lit,
                        double wait);

/// The darkest code that lifts the picture off the bottom of the camera's range. Throws BenchError if none will serve.
int find_black_code(const BenchPorts& bench, const cv::Mat1b& lit, double wait);

/// Stripes give half the light of an even patch, whatever the display's own response, and the optics blend them. So the
/// curve is the one under which they also give half the counts, at each of several levels. `bench` must have none yet.
CameraCurve measure_curve(const BenchPorts& bench, const PatchCores& cores, double wait);

/// The light above black for each code, from 0 up to 1 at the highest that does not saturate the camera. Each pixel's
/// light is taken as the same function of its own code. Throws BenchError.
std::vector<double> measure_response(const BenchPorts& bench, const PatchCores& cores, double wait);

}  // namespace starloop
