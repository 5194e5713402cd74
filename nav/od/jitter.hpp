#pragma once

#include "nav/od/problem.hpp"

namespace starloop {

// A time tag that is wrong by dt moves the angles along the satellite's path by their rate times dt. So a residual
// along the path, over that rate, measures dt, provided that the trajectory's own error is steady over a track.

struct TagTiming {
  /// Those whose tags are in keeping with the rest of their track, in order.
  std::vector<std::size_t> points;
  /// The sigma with which to weight each track's tags.
  std::vector<double> jitters;
};

/// Judges the time tags by how far the angles lead and lag the trajectory. A clock that jitters does so more on some
/// nights than on others, with a long tail.
/// The station's jitter is the least that a track gets, and a station with none is left alone.
TagTiming judge_timing(const Problem& problem, const Trajectory& trajectory, std::vector<std::size_t> points);

}  // namespace starloop
