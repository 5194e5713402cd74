#pragma once

#include "nav/od/problem.hpp"

namespace starloop {

// Real angles err by more than noise and a constant: as the reference stars, the air and the clock change, their errors
// bend within a track. A short arc takes its range from just such a bend, so it must not be believed beyond that.
//
// Each component of a track's residuals is modelled as
//
//   a quadratic in time + a Gauss-Markov process + white noise.
//
// The quadratic stands for all that the orbit and the biases could absorb, and is integrated out (restricted
// likelihood). The noise has whatever size fits best. So the process is sized from the faster bends, which the orbit
// cannot hide, and it then speaks for the slow ones, which it can.

/// For each track: the sigma that the residuals make it five to one that the wander is under. A station's tracks are
/// judged together, and one that is plainly worse is judged by itself. A station that states errors shared by a track
/// is expected to wander by about half of those. One that states none has wander only if the residuals demand it.
std::vector<Wander> judge_wander(const Problem& problem, const Trajectory& trajectory,
                                 std::span<const std::size_t> points);

}  // namespace starloop
