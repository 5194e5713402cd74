#pragma once

#include "controller/nodes/truth/records.hpp"
#include "controller/page/page.hpp"

namespace starloop {

std::string base64_jpeg(const cv::Mat& picture);

/// A look's star frame, and the part of its other frame that holds the body, with what was found drawn on them.
ByShot<Photo> photos_of(const LookRecord& look, double elapsed);

}  // namespace starloop
