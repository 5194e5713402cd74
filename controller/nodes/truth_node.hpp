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

 private:
  std::vector<LookRecord> take_looks(const Epoch& epoch, const std::vector<Look>& looks);

  const Rig& rig_;
  Hub& hub_;
  World world_;
  Spacecraft spacecraft_;
  std::uint64_t next_frame_ = 0;
};

}  // namespace starloop
