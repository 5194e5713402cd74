#pragma once

#include <span>

#include "stimulator/bodies/body_in_view.hpp"

namespace starloop {

/// The km to the solid ground along each of at most a batch of unit vectors, and infinity where they miss it. Air,
/// clouds and rings do not count. `detail` is the angle of the finest terrain that matters.
void distances_to_ground(const BodyInView& body, const Surface& surface, std::span<const Vector3> directions,
                         double detail, Batch& distances);

}  // namespace starloop
