#include "nav/burns/guidance.hpp"

#include <Eigen/LU>

namespace starloop {

Matrix3 burn_covariance(const Vector3& delta_v, const ThrusterSettings& thrusters) {
  const Matrix3 along = delta_v * delta_v.transpose();
  const Matrix3 across = delta_v.squaredNorm() * Matrix3::Identity() - along;
  return square(thrusters.magnitude_percent / 100) * along + square(thrusters.pointing_deg * degree) * across +
         square(thrusters.fixed_m_s * metre) * Matrix3::Identity();
}

Result<Vector3> plan_burn(const ForceModel& forces, const State& state, const Epoch& epoch, const AimPoint& aim,
                          const Disturbance& disturbance) {
  constexpr int most_passes = 12;
  constexpr double close_enough = 1 * metre;
  Vector3 delta_v = Vector3::Zero();
  try {
    for (int pass = 0; pass < most_passes && delta_v.allFinite(); ++pass) {
      const Transition flight =
          propagate_with_partials(forces, state + State{Vector3::Zero(), delta_v}, epoch, aim.epoch, disturbance);
      const Vector3 miss = flight.state.position - aim.position;
      if (miss.norm() < close_enough * (1 + aim.position.norm() / 1e7)) return delta_v;
      delta_v -= Matrix3(flight.by_state.topRightCorner<3, 3>()).inverse() * miss;
    }
  } catch (const InputError& error) {
    return Failure{error.what()};
  }
  return Failure{"no burn was found that reaches the aim point"};
}

}  // namespace starloop
