#pragma once

#include "nav/od/problem.hpp"

namespace starloop {

// One object's residuals against a wrong orbit still change smoothly. So a small Kalman filter follows a residual and
// its rate along each track, from several starting points, and the points within its gate make a path.

struct Screened {
  /// In order.
  std::vector<std::size_t> points;
  /// For each track, how far its points typically are from the trajectory, as a share of the orbit's size.
  std::vector<double> misses;
};

/// The points of each track that lie on one smooth path: of those paths that hold a fair share of the track, the one
/// nearest to the trajectory. This sheds outliers and other objects, even when they are the greater part, and even
/// when the trajectory is far from them all. A track with no such path is kept whole.
Screened screen(const Problem& problem, const Trajectory& trajectory);

}  // namespace starloop
