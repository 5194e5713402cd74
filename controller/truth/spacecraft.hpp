#pragma once

#include <array>

#include "controller/bus/messages.hpp"
#include "controller/rig/rig.hpp"
#include "ephem/core/random.hpp"

namespace starloop {

/// The true spacecraft. It does as it is told, with the rig's errors.
class Spacecraft {
 public:
  /// `rig` and `world` must outlive it.
  Spacecraft(const Rig& rig, const World& world);

  void fly_to(const Epoch& epoch);
  const State& state() const { return state_; }

  /// Returns the change of velocity that it really made.
  Vector3 burn(const Vector3& commanded);

  /// The present state as the ground would have it, wrong by the rig's amounts, and where the plan ends.
  MissionPlan mission_plan() const;

  /// What the camera faces in the two exposures of a look.
  std::array<TrueScene, 2> point(const Pointing& commanded, std::uint64_t first_frame) const;

 private:
  void draw_next_push();

  const Rig& rig_;
  const World& world_;
  ForceModel forces_;
  std::optional<TabulatedOrbit> table_;
  Epoch epoch_;
  State state_;
  Random pushes_;
  Random burns_;
  Disturbance disturbance_;
  Epoch push_ends_;
  Matrix3 misalignment_;
  double clock_offset_;
};

}  // namespace starloop
