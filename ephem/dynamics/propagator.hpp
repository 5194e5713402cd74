#pragma once

#include "ephem/dynamics/forces.hpp"

// Cowell's method with Runge-Kutta-Fehlberg 7(8), forward or backward. States are given and returned about Earth,
// and integrated about whichever body is near.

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

/// A root of the covariance that white noise of unit density in the acceleration adds over a transition of this span.
/// It is Simpson's rule on kicks at the start, the middle and the end, and is exact in free flight.
Eigen::Matrix<double, 6, 9> white_noise_root(const Transition& transition, double span);

struct Voyage {
  State end;
  /// The bodies that it came near, in order. One may be there twice.
  std::vector<BodyId> centres{};
};

/// A body that a flight comes near must pull from its start, and not only once it is within reach. This adds each such
/// body to `settings.third_bodies`, and flies under those forces.
Voyage fly_feeling_what_it_meets(const World& world, ForceSettings& settings, const State& state, const Epoch& from,
                                 const Epoch& to);

/// Whether it was not among the third bodies already. Earth always pulls, and is not added.
bool add_third_body(ForceSettings& settings, const BodyId& body);

}  // namespace starloop
