#include "ephem/dynamics/propagator.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>
#include <fmt/core.h>

namespace starloop {
namespace {

constexpr double relative_tolerance = 1e-13;
constexpr double first_step = 60;
constexpr double shortest_step = 1e-3;
// The pair's error estimate is blind to forces that depend on time alone, so steps stay well under a lunar month.
constexpr double longest_step = 6 * hour;
constexpr int partial_columns = 10;

/// Column 0 is the state; any others are its partials: 6 by state, 3 by acceleration and 1 by radiation coefficient.
using Columns = std::vector<double>;
using ColumnsView = Eigen::Map<Eigen::Matrix<double, 6, Eigen::Dynamic>>;
using ConstColumnsView = Eigen::Map<const Eigen::Matrix<double, 6, Eigen::Dynamic>>;

State state_in(const Columns& columns) { return {Vector3(columns.data()), Vector3(columns.data() + 3)}; }

struct Motion {
  const ForceModel& forces;
  const Epoch& start;
  const Disturbance& disturbance;

  void operator()(const Columns& columns, Columns& rates, double elapsed) const {
    const ConstColumnsView now(columns.data(), 6, std::ssize(columns) / 6);
    ColumnsView rate(rates.data(), 6, now.cols());
    const Acceleration force = forces.at(start + elapsed, state_in(columns));
    rate.topRows<3>() = now.bottomRows<3>();
    rate.block<3, 1>(3, 0) =
        force.total + disturbance.acceleration + disturbance.radiation_coefficient * force.by_radiation_coefficient;
    if (now.cols() == 1) return;
    rate.block<3, partial_columns>(3, 1) = force.by_position * now.block<3, partial_columns>(0, 1);
    rate.block<3, 3>(3, 7) += Matrix3::Identity();
    rate.block<3, 1>(3, 10) += force.by_radiation_coefficient;
  }
};

/// Only the state steers the step, so that the path is the same with and without partials.
double error_ratio(const State& error, const State& state) {
  constexpr double slowest = 0.1;
  return std::max(error.position.norm() / state.position.norm(),
                  error.velocity.norm() / std::max(state.velocity.norm(), slowest)) /
         relative_tolerance;
}

Columns integrate(const Motion& motion, Columns columns, double span) {
  boost::numeric::odeint::runge_kutta_fehlberg78<Columns> stepper;
  Columns next(columns.size());
  Columns error(columns.size());
  double size = first_step;
  for (double elapsed = 0; elapsed != span;) {
    const bool is_last = size >= std::abs(span - elapsed);
    const double step = is_last ? span - elapsed : std::copysign(size, span);
    stepper.do_step(motion, columns, elapsed, next, step, error);
    const double ratio = error_ratio(state_in(error), state_in(columns));
    if (!std::isfinite(ratio)) {
      throw InputError(
          fmt::format("the trajectory cannot be followed past {} UTC", format_epoch(motion.start + elapsed)));
    }
    if (ratio <= 1 || size <= shortest_step) {
      columns.swap(next);
      elapsed = is_last ? span : elapsed + step;
    }
    size =
        std::clamp(std::abs(step) * std::clamp(0.9 * std::pow(ratio, -1.0 / 8), 0.2, 5.0), shortest_step, longest_step);
  }
  return columns;
}

Columns columns_of(const State& state, int count) {
  Columns columns(6 * count);
  ColumnsView(columns.data(), 6, count).col(0) << state.position, state.velocity;
  return columns;
}

}  // namespace

State propagate(const ForceModel& forces, const State& state, const Epoch& from, const Epoch& to,
                const Disturbance& disturbance) {
  return state_in(integrate({forces, from, disturbance}, columns_of(state, 1), to - from));
}

Transition propagate_with_partials(const ForceModel& forces, const State& state, const Epoch& from, const Epoch& to,
                                   const Disturbance& disturbance) {
  Columns columns = columns_of(state, 1 + partial_columns);
  ColumnsView(columns.data(), 6, 1 + partial_columns).middleCols<6>(1).setIdentity();
  columns = integrate({forces, from, disturbance}, std::move(columns), to - from);
  const ConstColumnsView end(columns.data(), 6, 1 + partial_columns);
  return {state_in(columns), end.middleCols<6>(1), end.middleCols<3>(7), end.col(10)};
}

}  // namespace starloop
