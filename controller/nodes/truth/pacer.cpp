#include "controller/nodes/truth/pacer.hpp"

#include "controller/bus/hub.hpp"
#include "controller/nodes/truth/real_time.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {
namespace {

/// Keeps to the wall clock, with one head that takes one look a set.
class RealTimePacer : public Pacer {
 public:
  RealTimePacer(const Rig& rig, Hub& hub, std::function<Epoch()> simulators_time)
      : rig_(rig),
        hub_(hub),
        simulators_time_(std::move(simulators_time)),
        timetable_(timetable_of(rig)),
        head_(rig.nav.targets.slew_rate_deg_s * degree) {}

  std::size_t await_set(std::size_t next) override {
    if (next == 0) wall_ = {};
    set_ = next == 0 ? 0 : timetable_.first_in_time(next, clock());
    pause_until(due(0));
    return set_;
  }

  /// A nav that asks for several looks gets the next of them in each set.
  std::vector<Look> within_reach(std::vector<Look> looks) override {
    has_look_ = false;
    if (looks.empty()) return {};
    const Look& look = looks[looks_taken_ % looks.size()];
    if (!head_.turn_to(direction_of(look.pointing.centre), epoch_of_set(rig_, set_))) return {};
    has_look_ = true;
    ++looks_taken_;
    return {look};
  }

  bool may_render_ahead() const override { return false; }

  /// The second frame is due half way through the set, so that frames are evenly spaced, as a camera's are.
  void await_shot(Shot shot) override {
    if (shot == Shot::body) pause_until(due(0.5));
    frame_asked_ = wall_.seconds();
  }

  /// Latency is counted from the earliest moment at which the frame could have been ready: when it was asked for, plus
  /// the work on it. Its time on the way to truth is thus part of the latency.
  void note_frame(std::optional<double> busy_s) override {
    frame_made_ = busy_s ? frame_asked_ + *busy_s : wall_.seconds();
  }

  bool is_overdue() const override { return clock() > due(1); }

  void end_set() override {
    const double now = wall_.seconds();
    const std::size_t skipped = set_ - std::exchange(score_.sets_due, set_ + 1);
    score_.sets_skipped += skipped;
    score_.deadlines_missed += skipped + (is_overdue() ? 1 : 0);
    score_.sets_slewing += has_look_ ? 0 : 1;
    score_.frames_per_s = static_cast<double>(frames_per_look * looks_taken_) / std::max(now, due(1));
    if (has_look_) score_.frame_to_estimate.add(now - frame_made_);
  }

  std::optional<PaceScore> score() const override { return score_; }

 private:
  /// On the wall clock, a share of the way through the present set.
  double due(double share) const { return timetable_.due(static_cast<double>(set_) + share); }

  double clock() const {
    return simulators_time_ ? (simulators_time_() - epoch_of_set(rig_, 0)) / rig_.run.time_warp : wall_.seconds();
  }

  /// With a simulator, the wait is for its states.
  void pause_until(double time) const {
    if (!simulators_time_) hub_.pause(time - wall_.seconds());
  }

  const Rig& rig_;
  Hub& hub_;
  std::function<Epoch()> simulators_time_;
  Timetable timetable_;
  Head head_;
  Stopwatch wall_;
  PaceScore score_;
  std::size_t set_ = 0;
  std::size_t looks_taken_ = 0;
  bool has_look_ = false;
  double frame_asked_ = 0;
  double frame_made_ = 0;
};

}  // namespace

std::unique_ptr<Pacer> pacer_of(const Rig& rig, Hub& hub, std::function<Epoch()> now) {
  if (rig.run.clock == Clock::real_time) return std::make_unique<RealTimePacer>(rig, hub, std::move(now));
  return std::make_unique<Pacer>();
}

}  // namespace starloop
