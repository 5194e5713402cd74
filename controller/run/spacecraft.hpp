#pragma once

#include <array>

#include "controller/bus/messages.hpp"
#include "controller/rig/rig.hpp"

namespace starloop {

/// The true spacecraft. It does as it is told, with the rig's errors.
class Spacecraft {
 public:
  /// `rig` and `world` must outlive it.
  Spacecraft(const Rig& rig, const World& world);

  void fly_to(const Epoch& epoch);
  const State& state() const { return state_; }

  /// The present state as the ground would have it: wrong by the rig's amounts.
  Prior prior() const;

  /// What the camera faces in the two exposures of a look.
  std::array<TrueScene, 2> point(const Pointing& commanded, std::uint64_t first_frame) const;

 private:
  const Rig& rig_;
  ForceModel forces_;
  Epoch epoch_;
  State state_;
};

}  // namespace starloop
