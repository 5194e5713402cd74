#pragma once

#include "camera/image/image.hpp"
#include "camera/optics/lens.hpp"

namespace starloop {

/// The same lens, for an image that is `area` of its present one.
Lens reframed(Lens lens, const cv::Rect& area);

/// A copy, since OpenCV's filters would reach past the edge of a view.
Image cropped(const Image& image, const cv::Rect& area);

/// An archive's picture may be a window that is padded with zeros to the sensor's size. This is the window, or else the
/// whole.
cv::Rect area_with_data(const Image& image);

}  // namespace starloop
