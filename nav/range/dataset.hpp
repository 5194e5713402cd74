#pragma once

#include <functional>

#include "nav/range/model.hpp"

namespace starloop {

struct KnownPass {
  std::size_t draw = 0;
  FittedPass fitted;
  /// At the sequence's steps, and at the pass's points.
  std::vector<double> step_ranges{};
  std::vector<double> point_ranges{};
};

/// No draw of the orbit, and so no pass, is in two of these. The test passes are whole, and at the model's cadence.
struct Dataset {
  std::vector<KnownPass> training;
  std::vector<KnownPass> validation;
  std::vector<KnownPass> test;
  /// The mean of range_floor() on some of the test draws.
  double floor = 0;
};

/// Draws the passes, and fills in what the model takes from them: its orbit and scope, and its scales unless it has
/// them. `on_draw` is told the share that is done, from any thread but one at a time. Throws InputError for too few
/// passes.
Dataset make_dataset(const PassSource& source, RangeModel& model, const std::function<void(double)>& on_draw);

}  // namespace starloop
