#pragma once

#include "controller/nodes/truth/attitude_motion.hpp"
#include "ephem/core/random.hpp"
#include "ephem/core/rotations.hpp"

namespace starloop {

/// One exposure, on the on-board clock.
struct TimedShot {
  Shot shot = Shot::stars;
  Epoch middle;
  double exposure = 0;
  /// Of the lens.
  Swing swing{};
};

/// All that follows from a look's command.
struct TurnedLook {
  /// In the order in which they end.
  std::vector<TimedShot> shots;
  GyroReadings gyros;
  /// At the look's epoch.
  AttitudePair truth;
  /// Since the last look, closely enough to be flown again.
  std::vector<AttitudeSample> path;
};

/// A spacecraft that turns as one body, with its cameras on drifting mounts and its gyros.
///
/// The middle of the body's exposure is the look's epoch. The camera's exposure for stars comes a readout before it,
/// and the star tracker's last one ends at the epoch.
class TurningBody {
 public:
  /// `rig` must outlive it, and so must a simulator's attitudes, if it follows those.
  TurningBody(const Rig& rig, const EarthOrientation& earth, const std::vector<AttitudeSample>* simulated = nullptr);

  /// What coarse sensors say of the camera. Empty unless the body follows a file or a simulator.
  std::optional<Pointing> coarse_pointing(const Epoch& epoch);

  /// `shift` turns the camera on its mount.
  TurnedLook take(const Order& order, double body_exposure, const Vector3& shift);

 private:
  /// An error with a fixed part and a drifting one.
  struct Wandering {
    Vector3 fixed;
    Vector3 drifting;
    double sigma;
    double time_h;

    Vector3 whole() const { return fixed + drifting; }
    void age(double seconds, Random& random);
  };

  Wandering wandering(double fixed_sigma, double drifting_sigma, double time_h);
  std::vector<TimedShot> timetable(const Epoch& epoch, double body_exposure) const;
  void read_gyros(TurnedLook& look, const Epoch& fine_from, const Epoch& end);

  const Rig& rig_;
  AttitudeMotion motion_;
  Random random_;
  Wandering gyro_bias_;
  Vector3 gyro_scale_;
  std::array<Wandering, 2> mounts_;
  std::optional<Epoch> read_until_;
};

}  // namespace starloop
