#pragma once

#include "nav/flown/legs.hpp"

namespace starloop {

// A file of a real mission is many orbit solutions end to end, and the position jumps where one gives way to the next.

struct Seam {
  Epoch epoch;
  State jump;
};

struct FoundSeam {
  std::size_t leg = 0;
  Seam seam;
};

/// A seam is a jump in position that the change in velocity there cannot explain. A table that was interpolated across
/// one rings for a few rows, and those are taken out of `nodes` and `legs`. Without velocities of the file's own, only
/// the net effect of such a run of rows is judged.
std::vector<FoundSeam> find_seams(std::vector<Node>& nodes, std::vector<Leg>& legs, bool has_velocities,
                                  const ForceModel& forces);

/// How to move each node so that the path has no seams. It is the smoothing spline under the forces: the offsets that
/// weigh their own squares best against the square of the push that it takes to fly them. That push is kept to a few
/// micrometres a second squared, and each burn may change by about half a percent.
std::vector<State> offsets_that_close(std::span<const FoundSeam> seams, std::span<const Leg> legs);

}  // namespace starloop
