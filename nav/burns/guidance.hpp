#pragma once

#include <vector>

#include "ephem/dynamics/propagator.hpp"

namespace starloop {

struct GuidanceSettings {
  bool enabled = false;
  /// After the trajectory's epoch. Each burn follows the first set of sightings at or after its time.
  std::vector<double> burns_h{};
  double smallest_burn_m_s = 0.005;
  double largest_burn_m_s = 200;
};

/// How well the thrusters do as they are told, as standard deviations (Gates 1963).
struct ThrusterSettings {
  double magnitude_percent = 1;
  double pointing_deg = 0.5;
  double fixed_m_s = 0.002;
};

Matrix3 burn_covariance(const Vector3& delta_v, const ThrusterSettings& thrusters);

/// Where the mission plan has the spacecraft at the arrival time.
struct AimPoint {
  Epoch epoch;
  Vector3 position = Vector3::Zero();
};

/// The change of velocity now that reaches the aim point on time. Newton's method repeats
///
///   dv -= (d r_arrival / d v_now)^-1 (r_arrival - aim)
///
/// on the full forces. The burn is an impulse, the state is taken as exact, and the velocity at arrival is free.
Result<Vector3> plan_burn(const ForceModel& forces, const State& state, const Epoch& epoch, const AimPoint& aim,
                          const Disturbance& disturbance = {});

}  // namespace starloop
