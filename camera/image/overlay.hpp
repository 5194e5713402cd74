#pragma once

#include "camera/solver.hpp"

namespace starloop {

/// An 8-bit copy in which faint stars and bright bodies can both be seen.
cv::Mat1b stretched(const Image& image);

/// The picture, with what was matched, what was rejected and each limb drawn on it, and a key.
cv::Mat3b draw_overlay(const Image& image, const Solution& solution);

}  // namespace starloop
