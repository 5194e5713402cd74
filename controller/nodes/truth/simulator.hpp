#pragma once

#include <deque>

#include "controller/bus/hub.hpp"
#include "controller/nodes/truth/records.hpp"
#include "controller/rig/rig.hpp"

namespace starloop {

/// Truth's side of the conversation with an outside simulator. Whatever that sends amiss is a NodeError.
class Simulator {
 public:
  /// Briefs it, and waits for the first set's state. `rig` and `hub` must outlive this.
  Simulator(const Rig& rig, const World& world, Hub& hub);

  /// Waits until the states reach the end of that set's exposures. Between two of them the path is the cubic that has
  /// their positions and velocities. The times that are asked for must not go back.
  State state_at(const Epoch& set);

  /// Of the newest state that has come.
  Epoch now();

  /// Null if its states have none.
  const std::vector<AttitudeSample>* attitudes() const { return has_attitude_ ? &attitudes_ : nullptr; }
  /// Whether nav's looks must be known before it goes on to their time.
  bool is_steered() const { return obeys_pointing_ || !has_attitude_; }

  void steer(const Epoch& set, const std::vector<Look>& looks);
  void report(const SetRecord& set);

 private:
  struct Sample {
    Epoch epoch;
    State state;
  };

  void take(const SimulatedStates& message);
  /// Of the states before `set`, it keeps only the last.
  void advance_to(const Epoch& needed, const Epoch& set);

  const Rig& rig_;
  Hub& hub_;
  bool obeys_pointing_ = true;
  bool has_attitude_ = false;
  std::deque<Sample> samples_;
  std::vector<AttitudeSample> attitudes_;
};

}  // namespace starloop
