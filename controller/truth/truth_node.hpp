#pragma once

#include "controller/nodes/loop.hpp"
#include "controller/replay/recording.hpp"
#include "controller/run/records.hpp"
#include "controller/truth/frame_faults.hpp"
#include "controller/truth/spacecraft.hpp"

namespace starloop {

/// Owns the clock and the true state, and leads the other nodes through the run in lockstep.
class TruthNode {
 public:
  /// Records into `recording`, if that is given. `rig` must outlive the node.
  TruthNode(const Rig& rig, const LoopHooks& hooks, const std::optional<std::filesystem::path>& recording);

  SetRecord fly_set(std::size_t index);

  std::uint64_t messages_lost() { return loop_.hub().messages_lost(); }

  /// These two follow the last set.
  std::vector<StateEstimate> smoothed() { return loop_.smoothed(); }
  double arrival_miss() const { return plan_.aim ? (spacecraft_.state().position - plan_.aim->position).norm() : NAN; }

 private:
  LookRecord stage_look(const Epoch& epoch, const Look& look);
  void take_looks(SetRecord& set, const std::vector<Look>& looks);

  const Rig& rig_;
  World world_;
  StarCatalogue catalogue_;
  Spacecraft spacecraft_;
  MissionPlan plan_;
  std::optional<Recorder> recorder_;
  FrameCable cable_;
  Loop loop_;
  std::uint64_t next_frame_ = 0;
};

}  // namespace starloop
