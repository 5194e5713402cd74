#pragma once

#include "camera/measuring/marks.hpp"
#include "camera/measuring/solver.hpp"

namespace starloop {

enum class Stretch { automatic, for_stars };

/// An 8-bit copy to look at. Left to itself, it shows a disk if there is one, and otherwise faint stars.
cv::Mat1b stretched(const Image& image, Stretch stretch = Stretch::automatic);

/// The picture, with what was matched, what was rejected and each limb drawn on it, and a key. A Moon whose landmarks
/// were found gets its named craters.
cv::Mat3b draw_overlay(const Image& image, const Solution& solution);

/// A sighting's frames with their marks, `size_px` along the longer side. The second is cut down to the body.
cv::Mat3b draw_stars(const Image& image, const Marks& marks, int size_px);
cv::Mat3b draw_body(const Image& image, const Marks& marks, int size_px);

}  // namespace starloop
