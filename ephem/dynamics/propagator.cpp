#include "ephem/dynamics/propagator.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>
#include <fmt/core.h>

#include "ephem/dynamics/centres.hpp"

namespace starloop {
namespace {

constexpr double relative_tolerance = 1e-13;
constexpr double first_arc = 0.075;  // radians of a circular orbit: about the step that the tolerance allows
constexpr double shortest_step = 1e-3;
// The pair's error estimate is blind to forces that depend on time alone, so steps stay well under a lunar month,
// and the force model says when they must be shorter still.
constexpr double longest_step = 6 * hour;

// Column 0 is the state, and any others are its partials.
constexpr int state_column = 1;
constexpr int acceleration_column = 7;
constexpr int radiation_column = 10;
constexpr int drag_column = 11;
constexpr int partial_columns = 11;

using StateAlone = std::array<double, 6>;
using StateAndPartials = std::array<double, 6 * (1 + partial_columns)>;

template <std::size_t Size>
auto view_of(std::array<double, Size>& columns) {
  return Eigen::Map<Eigen::Matrix<double, 6, Size / 6>>(columns.data());
}

State state_in(const auto& columns) { return {Vector3(columns.data()), Vector3(columns.data() + 3)}; }

struct Motion {
  const ForceModel& forces;
  const ForceModel::Neighbourhood& near;
  const Disturbance& disturbance;
  Surroundings& now;

  void operator()(const StateAlone& columns, StateAlone& rates, double elapsed) const {
    now.move_to(elapsed);
    const State state = state_in(columns);
    const Vector3 acceleration = forces.at(near, now, state, disturbance, Partials::skipped).total;
    view_of(rates) << state.velocity, acceleration;
  }

  void operator()(const StateAndPartials& columns, StateAndPartials& rates, double elapsed) const {
    now.move_to(elapsed);
    const Acceleration force = forces.at(near, now, state_in(columns), disturbance, Partials::wanted);
    const Eigen::Map<const Eigen::Matrix<double, 6, 1 + partial_columns>> values(columns.data());
    auto rate = view_of(rates);
    rate.topRows<3>() = values.bottomRows<3>();
    auto change = rate.bottomRows<3>();
    change.col(0) = force.total;
    for (int column = 1; column <= partial_columns; ++column) {
      change.col(column) =
          force.by_position * values.col(column).head<3>() + force.by_velocity * values.col(column).tail<3>();
    }
    change.middleCols<3>(acceleration_column) += Matrix3::Identity();
    change.col(radiation_column) += force.by_radiation_coefficient;
    change.col(drag_column) += force.by_drag_coefficient;
  }
};

InputError lost_at(const Epoch& epoch) {
  return InputError{fmt::format("the trajectory cannot be followed past {} UTC", format_epoch(epoch))};
}

/// Only the state steers the step, so that the path is the same with and without partials.
double error_ratio(const State& error, const State& state) {
  constexpr double nearest = 1000;
  constexpr double slowest = 0.1;
  return std::max(error.position.norm() / std::max(state.position.norm(), nearest),
                  error.velocity.norm() / std::max(state.velocity.norm(), slowest)) /
         relative_tolerance;
}

/// A short span should take one step, but the first must not carry its stages far past a body that is near.
double first_step(double gm, const State& state) {
  constexpr double longest_first = 900;
  const double distance = state.position.norm();
  return std::clamp(first_arc * distance * std::sqrt(distance / gm), 1.0, longest_first);
}

/// Advances `columns`, which are about the neighbourhood's centre, to the end of the span or until another body should
/// be the centre. Returns the time that has then passed.
template <typename Columns>
double integrate_about(const ForceModel& forces, const ForceModel::Neighbourhood& near, const Disturbance& disturbance,
                       Columns& columns, const Epoch& from, double span) {
  Surroundings now(forces.world(), *near.centre, from, span, near.node_spacing);
  const Motion motion{forces, near, disturbance, now};
  boost::numeric::odeint::runge_kutta_fehlberg78<Columns> stepper;
  Columns next{};
  Columns error{};
  const double direction = std::copysign(1.0, span);
  double size = first_step(near.attractors.front().gm, state_in(columns));
  for (double elapsed = 0; elapsed != span;) {
    now.move_to(elapsed);
    if (elapsed != 0 &&
        &next_centre(forces.world().ephemeris, *near.centre, now, state_in(columns).position) != near.centre)
      return elapsed;
    const double resolved = forces.longest_step(near, now, state_in(columns), disturbance, direction);
    const double allowed = std::min(size, std::max(shortest_step, resolved));
    const bool is_last = allowed >= std::abs(span - elapsed);
    const double step = is_last ? span - elapsed : direction * allowed;
    stepper.do_step(motion, columns, elapsed, next, step, error);
    const double ratio = error_ratio(state_in(error), state_in(columns));
    if (!std::isfinite(ratio)) throw lost_at(from + elapsed);
    if (ratio <= 1 || allowed <= shortest_step) {
      columns = next;
      elapsed = is_last ? span : elapsed + step;
    }
    const double suggested = std::abs(step) * std::clamp(0.9 * std::pow(ratio, -1.0 / 8), 0.2, 5.0);
    // A step that the forces cut short is no reason to shorten the next.
    const bool was_cut = allowed < size && ratio <= 1;
    size = std::clamp(was_cut ? std::max(size, suggested) : suggested, shortest_step, longest_step);
  }
  return span;
}

template <typename Columns>
void shift(Columns& columns, const State& by) {
  view_of(columns).col(0).template head<3>() += by.position;
  view_of(columns).col(0).template tail<3>() += by.velocity;
}

/// A change of centre moves the state, and leaves its partials as they are.
template <typename Columns>
Columns integrate(const ForceModel& forces, const Disturbance& disturbance, Columns columns, Epoch from,
                  const Epoch& to, std::vector<BodyId>* centres = nullptr) {
  const Ephemeris& ephemeris = forces.world().ephemeris;
  while (from != to) {
    if (!view_of(columns).allFinite()) throw lost_at(from);
    const ForceModel::Neighbourhood near = forces.neighbourhood_at(from, state_in(columns).position);
    if (centres != nullptr) centres->push_back(near.centre->id);
    shift(columns, State{} - ephemeris.geocentric(near.centre->naif_id, from));
    const double span = to - from;
    const double elapsed = integrate_about(forces, near, disturbance, columns, from, span);
    from = elapsed == span ? to : from + elapsed;
    shift(columns, ephemeris.geocentric(near.centre->naif_id, from));
  }
  return columns;
}

StateAlone columns_of(const State& state) {
  StateAlone columns{};
  view_of(columns) << state.position, state.velocity;
  return columns;
}

}  // namespace

State propagate(const ForceModel& forces, const State& state, const Epoch& from, const Epoch& to,
                const Disturbance& disturbance) {
  return state_in(integrate(forces, disturbance, columns_of(state), from, to));
}

Transition propagate_with_partials(const ForceModel& forces, const State& state, const Epoch& from, const Epoch& to,
                                   const Disturbance& disturbance) {
  StateAndPartials columns{};
  auto view = view_of(columns);
  view.col(0) << state.position, state.velocity;
  view.middleCols<6>(state_column).setIdentity();
  columns = integrate(forces, disturbance, columns, from, to);
  return {state_in(columns), view.middleCols<6>(state_column), view.middleCols<3>(acceleration_column),
          view.col(radiation_column), view.col(drag_column)};
}

Eigen::Matrix<double, 6, 9> white_noise_root(const Transition& transition, double span) {
  Eigen::Matrix<double, 6, 9> root = Eigen::Matrix<double, 6, 9>::Zero();
  if (span == 0) return root;
  root << transition.by_state.rightCols<3>(), 2 / span * transition.by_acceleration, Matrix6::Identity().rightCols<3>();
  return std::sqrt(std::abs(span) / 6) * root;
}

bool add_third_body(ForceSettings& settings, const BodyId& body) {
  if (body == Body::earth || std::ranges::count(settings.third_bodies, body) > 0) return false;
  settings.third_bodies.push_back(body);
  return true;
}

Voyage fly_feeling_what_it_meets(const World& world, ForceSettings& settings, const State& state, const Epoch& from,
                                 const Epoch& to) {
  for (;;) {
    std::vector<BodyId> centres{centre_at(world, from, state.position).id};
    const auto add_centres = [&] {
      return std::ranges::count_if(centres, [&](const BodyId& body) { return add_third_body(settings, body); });
    };
    add_centres();
    try {
      const StateAlone end = integrate(ForceModel(world, settings), {}, columns_of(state), from, to, &centres);
      if (add_centres() == 0) return {state_in(end), centres};
    } catch (const ImpactError&) {
      // An impact counts only if that body already pulled. Otherwise the flight is tried again with its pull.
      if (add_centres() == 0) throw;
    }
  }
}

}  // namespace starloop
