#pragma once

#include <array>
#include <deque>

#include "controller/rig/rig.hpp"

namespace starloop {

/// The body's true attitude at any time: slews that ring as they end, or a file's history, and jitter on top of either.
class AttitudeMotion {
 public:
  /// `rig` must outlive it, and so must `simulated`, a history that grows as the run goes on, if there is one.
  AttitudeMotion(const Rig& rig, const EarthOrientation& earth, const std::vector<AttitudeSample>* simulated = nullptr);

  bool follows_a_history() const { return simulated_ != nullptr || !history_.empty(); }

  /// Slews from `now`, or from the end of a slew that is under way, to be there at `due` if it can. It is there from
  /// the start the first time. `number` seeds its errors.
  void command(const Matrix3& body_from_icrf, const Epoch& now, const Epoch& due, std::uint64_t number);

  /// For any time since the last command's `now`.
  Matrix3 at(const Epoch& epoch) const;

 private:
  struct Turn {
    Epoch start;
    Matrix3 from;
    Vector3 axis;
    Slew slew;
    /// The control loop lets it drift at this rate around the time that it was due.
    Epoch due;
    Vector3 drift;
  };
  struct Wave {
    Vector3 frequencies;
    Vector3 phases;
  };

  Vector3 wobble_of(const Turn& turn, const Epoch& epoch) const;

  const Rig& rig_;
  std::vector<AttitudeSample> history_;
  const std::vector<AttitudeSample>* simulated_;
  std::deque<Turn> turns_;
  std::array<Wave, 4> jitter_;
};

}  // namespace starloop
