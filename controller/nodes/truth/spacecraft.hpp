#pragma once

#include "controller/bus/messages.hpp"
#include "controller/nodes/truth/accelerometer.hpp"
#include "controller/rig/rig.hpp"
#include "ephem/core/random.hpp"
#include "nav/flown/flown_path.hpp"

namespace starloop {

/// The true spacecraft. It does as it is told, with the rig's errors.
class Spacecraft {
 public:
  /// `rig` and `world` must outlive it.
  Spacecraft(const Rig& rig, const World& world);

  void fly_to(const Epoch& epoch);
  /// In place of that, where a simulator has it.
  void be_at(const Epoch& epoch, const State& state) {
    epoch_ = epoch;
    state_ = state;
  }
  const State& state() const { return state_; }

  /// What its accelerometer has felt since this was last asked, or since the first set.
  std::vector<Thrust> take_readings() { return accelerometer_.read(std::exchange(pushes_felt_, {})); }

  /// Empty unless it flies a file.
  std::optional<FileFindings> findings() const { return path_ ? std::optional(path_->findings()) : std::nullopt; }

  /// The trajectory's own centre. If that is Earth or the Sun, as it is by habit, it is the innermost body that the
  /// plan stays near for three quarters of the run.
  const BodyModel& body_that_matters() const;

  /// Returns the change of velocity that it really made.
  Vector3 burn(const Vector3& commanded);

  /// The present state as the ground would have it, wrong by the rig's amounts, and where the plan ends.
  MissionPlan mission_plan() const;

  /// The true time, state and impairments when the on-board clock reads a time near the present.
  TrueScene scene_at(const Epoch& on_board) const;
  /// What faults have turned the camera by.
  Vector3 boresight_shift() const;

  /// What an idealised camera faces in the two exposures of a look.
  ByShot<TrueScene> point(const Pointing& commanded, std::uint64_t first_frame) const;

 private:
  void draw_next_push();

  const Rig& rig_;
  const World& world_;
  ForceModel forces_;
  std::optional<FlownPath> path_;
  Epoch epoch_;
  State state_;
  Random pushes_;
  Random burns_;
  Disturbance disturbance_;
  Epoch push_ends_;
  Matrix3 misalignment_;
  double clock_offset_;
  EmulatedAccelerometer accelerometer_;
  std::vector<Thrust> pushes_felt_;
};

}  // namespace starloop
