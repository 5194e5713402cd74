#pragma once

#include "nav/od/batch.hpp"

namespace starloop {

/// A fit to a short arc knows its period so poorly that, some revolutions on, the satellite may be anywhere along the
/// orbit, which no linear step can mend. This tries the periods that the fit allows, and moves the trajectory to the
/// one that best meets a track's angles. A fit that knows its period is left as it is.
Trajectory rephased(const Problem& problem, const BatchFit& fit, const Track& track);

}  // namespace starloop
