#pragma once

#include <array>

#include "controller/report/page.hpp"
#include "controller/run/records.hpp"

namespace starloop {

std::string base64_jpeg(const cv::Mat& picture);

/// A look's star frame, and the part of its other frame that holds the body, with what was found drawn on them.
std::array<Photo, 2> photos_of(const LookRecord& look, double elapsed);

}  // namespace starloop
