#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "controller/bus/look_frames.hpp"
#include "controller/rig/rig.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {

/// How well a run kept up with the wall clock.
struct PaceScore {
  std::size_t sets_due = 0;
  /// Sets that were not finished when the next was due, and those of them that were never begun.
  std::size_t deadlines_missed = 0;
  std::size_t sets_skipped = 0;
  /// Sets without a look, while the head turned or nothing was in sight.
  std::size_t sets_slewing = 0;
  double frames_per_s = 0;
  Percentiles frame_to_estimate{};
};

class Hub;

/// Decides when truth may go on. This one is lockstep, which never waits and is never late.
class Pacer {
 public:
  virtual ~Pacer() = default;

  /// Waits for the first set from `next` that can still be flown, and returns it.
  virtual std::size_t await_set(std::size_t next) { return next; }
  /// Those of nav's looks that there is time for.
  virtual std::vector<Look> within_reach(std::vector<Look> looks) { return looks; }
  /// Whether a set's scenes may all be sent before its first frame is awaited.
  virtual bool may_render_ahead() const { return true; }
  /// Waits until that frame of the set is due.
  virtual void await_shot(Shot /*shot*/) {}
  /// That frame has come after this many seconds of work, or was lost.
  virtual void note_frame(std::optional<double> /*busy_s*/) {}
  /// Whether the next set is due already.
  virtual bool is_overdue() const { return false; }
  /// Nav has given the set's estimate.
  virtual void end_set() {}

  virtual std::optional<PaceScore> score() const { return std::nullopt; }
};

/// For the rig's clock. In real time, a simulator's `now` takes the wall clock's place. `rig` and `hub` must outlive
/// it.
std::unique_ptr<Pacer> pacer_of(const Rig& rig, Hub& hub, std::function<Epoch()> now = {});

}  // namespace starloop
