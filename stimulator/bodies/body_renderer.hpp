#pragma once

#include <span>

#include "stimulator/bodies/body_in_view.hpp"

namespace starloop {

/// The body's light on the part `window` of the plane z = 1, cut down to the cells that have any. Any surface but
/// Earth's is scaled so that the whole, seen from afar on this side, has the body's magnitude.
Patch render_patch(const BodyInView& body, const cv::Rect2d& window, double pitch, std::span<const BodyInView> nearer);

}  // namespace starloop
