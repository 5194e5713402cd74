#pragma once

#include <optional>

#include "camera/stars/candidates.hpp"
#include "camera/stars/detection.hpp"

namespace starloop {

/// A 5 x 5 binomial mean about the peak, less the mean of 15 x 15 pixels, in sigmas.
double significance_of(const Image& image, const Candidate& candidate);

/// Empty when it is at the image's edge or has no light.
///
/// The centroid is weighted by a Gaussian window that is moved until it is centred, as SExtractor's windowed positions
/// are. For a Gaussian spot that comes close to the least possible noise, and is not drawn toward pixel centres. The
/// background is a plane through the stamp's border. The sigma has the sky's noise and the star's shot noise, and
/// assumes a round spot that is neither clipped nor blended.
std::optional<Spot> measure_spot(const Image& image, const Candidate& candidate, double electrons_per_count);

}  // namespace starloop
