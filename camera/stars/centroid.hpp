#pragma once

#include <optional>

#include "camera/stars/detection.hpp"

namespace starloop {

/// Measures the source in `box`, given the noise of one pixel. Empty when it is at the image's edge or has no light.
///
/// The centroid is weighted by a Gaussian window that is moved until it is centred, which for a Gaussian spot comes
/// close to the least possible noise and is not drawn toward pixel centres.
std::optional<Spot> measure_spot(const Image& image, const cv::Rect& box, double noise, double electrons_per_count);

}  // namespace starloop
