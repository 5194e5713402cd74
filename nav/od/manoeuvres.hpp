#pragma once

#include "nav/od/batch.hpp"

namespace starloop {

// Manoeuvres in the pauses between measurements. The filter goes through the arc with no editing, and keeps the same
// evidence of a kick in each pause as it does on board. The likeliest is dated, the orbit is fitted across it, and it
// is dated again about that fit. A push in every pause, as from forces that are wanting, and a bias in the stations
// must each explain the residuals worse, or no manoeuvre is kept.

/// Adds those that it finds to the problem, and then returns the fit across them. `prior` and `fit` share an epoch.
std::optional<BatchFit> find_manoeuvres(Problem& problem, std::span<const std::size_t> points,
                                        const StateEstimate& prior, const BatchFit& fit);

}  // namespace starloop
