#pragma once

#include <string>

#include "camera/image/image.hpp"

namespace starloop {

/// Whole numbers that fit 16 bits are kept. Others are scaled, and a few wild values are clipped so that they cannot
/// squeeze the sky into a single count. A pixel with no value, or with a fill value such as -9999, gets the sky's.
/// Throws InputError when none has a value.
Image counts_from_floats(cv::Mat1f values, const std::string& name);

/// The colours of 8-bit pictures are added up, and those of deeper ones averaged.
Image counts_from_channels(const cv::Mat& decoded, const std::string& name);

/// Whether it came from channels of 8 bits, as a picture for a display does.
bool has_8_bits(const Image& image);

}  // namespace starloop
