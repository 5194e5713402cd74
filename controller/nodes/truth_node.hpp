#pragma once

#include "controller/bus/hub.hpp"
#include "controller/run/records.hpp"
#include "controller/run/spacecraft.hpp"

namespace starloop {

/// Owns the clock and the true state, and leads the other nodes through the run in lockstep.
class TruthNode {
 public:
  /// Shakes hands with every node, and gives each its own part of the rig. `rig` and `hub` must outlive it.
  TruthNode(const Rig& rig, Hub& hub);

  SetRecord fly_set(std::size_t index);

  /// These two follow the last set.
  std::vector<StateEstimate> smoothed() { return hub_.receive<Smoothed>(Role::nav).states; }
  double arrival_miss() const { return aim_ ? (spacecraft_.state().position - aim_->position).norm() : NAN; }

 private:
  std::vector<LookRecord> take_looks(const Epoch& epoch, const std::vector<Look>& looks);

  const Rig& rig_;
  Hub& hub_;
  World world_;
  Spacecraft spacecraft_;
  std::optional<AimPoint> aim_;
  std::uint64_t next_frame_ = 0;
};

}  // namespace starloop
