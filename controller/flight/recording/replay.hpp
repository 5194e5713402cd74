#pragma once

#include "controller/flight/recording/comparison.hpp"
#include "controller/nodes/loop/loop.hpp"

namespace starloop {

struct ReplayHooks {
  LoopHooks loop{};
  std::function<void(double fraction)> on_progress{};
  /// Changes each frame before the camera sees it, to find out whether a comparison would notice.
  std::function<void(Frame&)> alter_frame{};
};

struct Replayed {
  std::vector<SetResults> results;
  std::vector<Finding> findings;  // by set, then in the order of the work
  std::size_t frames = 0;
  /// Every result equals the baseline's to the last bit.
  bool identical = true;
  /// No frame gave an attitude or a sighting, so agreeing with the baseline proves nothing.
  bool is_blank = false;
};

/// Sends the recording through camera and nav. The looks and burns are the recorded ones, since the frames depend on
/// them. Where a frame cannot be read, nav gets the baseline's measurement, so that later sets can still be compared.
Replayed replay(const Recording& recording, const ReplayHooks& hooks = {});

/// As a command runs it: with this program's own nodes, and a progress bar unless it is `quiet`.
Replayed replay_showing_progress(const Recording& recording, bool quiet);

}  // namespace starloop
