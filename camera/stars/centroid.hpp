#pragma once

#include <optional>

#include "camera/stars/candidates.hpp"
#include "camera/stars/detection.hpp"

namespace starloop {

/// A 5 x 5 binomial mean about the peak, less the mean of 15 x 15 pixels, in sigmas.
double significance_of(const Image& image, const Candidate& candidate);

/// Empty when it is at the image's edge or has no light.
///
/// The centroid is weighted by a Gaussian window that is moved until it is centred, which for a Gaussian spot comes
/// close to the least possible noise and is not drawn toward pixel centres.
std::optional<Spot> measure_spot(const Image& image, const Candidate& candidate, double electrons_per_count);

}  // namespace starloop
