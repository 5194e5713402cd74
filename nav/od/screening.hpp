#pragma once

#include "nav/od/problem.hpp"

namespace starloop {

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
