#pragma once

#include "ephem/dynamics/forces.hpp"

// Cowell's method with Runge-Kutta-Fehlberg 7(8), forward or backward. States are Earth-centred.

namespace starloop {

/// An end state, and its derivatives with respect to the start state and the disturbance.
struct Transition {
  State state;
  Matrix6 by_state = Matrix6::Identity();
  Eigen::Matrix<double, 6, 3> by_acceleration = Eigen::Matrix<double, 6, 3>::Zero();
  Vector6 by_radiation_coefficient = Vector6::Zero();
  Vector6 by_drag_coefficient = Vector6::Zero();
};

State propagate(const ForceModel& forces, const State& state, const Epoch& from, const Epoch& to,
                const Disturbance& disturbance = {});

Transition propagate_with_partials(const ForceModel& forces, const State& state, const Epoch& from, const Epoch& to,
                                   const Disturbance& disturbance = {});

}  // namespace starloop
