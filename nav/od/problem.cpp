#include "nav/od/problem.hpp"

#include <algorithm>

namespace starloop {

Trajectory trajectory_from(const Problem& problem, const Epoch& epoch, const State& state) {
  Trajectory trajectory{epoch, Vector::Zero(problem.unknowns.size())};
  trajectory.unknowns.head<6>() << state.position, state.velocity;
  return trajectory;
}

Trajectory with_every_unknown(const Problem& problem, Trajectory trajectory) {
  trajectory.unknowns.conservativeResizeLike(Vector::Zero(problem.unknowns.size()));
  return trajectory;
}

std::vector<Waypoint> follow(const Problem& problem, const Trajectory& start, std::span<const Epoch> epochs) {
  const Disturbance disturbance = problem.unknowns.disturbance(start.unknowns, 0);
  const auto coast = [&](Waypoint waypoint, const Epoch& epoch) {
    const Transition step =
        propagate_with_partials(problem.forces, waypoint.here.state(), waypoint.here.epoch, epoch, disturbance);
    waypoint.here.epoch = epoch;
    waypoint.here.unknowns.head<6>() << step.state.position, step.state.velocity;
    waypoint.by_start = Matrix(step.by_state) * waypoint.by_start;
    Eigen::Index index = 6;
    for (const Parameter& parameter : problem.unknowns.parameters()) {
      if (std::isinf(parameter.time_constant)) waypoint.by_start.col(index) += effect_of(parameter.force, step);
      ++index;
    }
    return waypoint;
  };
  // At its own epoch, a manoeuvre is still to come.
  const auto advance = [&](Waypoint waypoint, const Epoch& epoch) {
    const Epoch from = waypoint.here.epoch;
    const double sign = epoch < from ? -1 : 1;
    const std::size_t count = problem.manoeuvres.size();
    for (std::size_t index = 0; index < count; ++index) {
      const Manoeuvre& manoeuvre = problem.manoeuvres[epoch < from ? count - 1 - index : index];
      if (manoeuvre.epoch < std::min(from, epoch) || manoeuvre.epoch >= std::max(from, epoch)) continue;
      waypoint = coast(waypoint, manoeuvre.epoch);
      waypoint.here.unknowns.segment<3>(3) += sign * start.unknowns.segment<3>(manoeuvre.first_unknown);
      waypoint.by_start.block<3, 3>(3, manoeuvre.first_unknown) += sign * Matrix3::Identity();
    }
    return coast(waypoint, epoch);
  };
  const Waypoint origin{start, Matrix::Identity(6, start.unknowns.size())};
  const auto first_later = static_cast<std::size_t>(std::ranges::lower_bound(epochs, start.epoch) - epochs.begin());
  std::vector<Waypoint> waypoints(epochs.size());
  for (std::size_t index = first_later; index < epochs.size(); ++index)
    waypoints[index] = advance(index == first_later ? origin : waypoints[index - 1], epochs[index]);
  for (std::size_t index = first_later; index-- > 0;)
    waypoints[index] = advance(index + 1 == first_later ? origin : waypoints[index + 1], epochs[index]);
  return waypoints;
}

std::vector<Waypoint> follow(const Problem& problem, const Trajectory& start, std::span<const std::size_t> points) {
  std::vector<Epoch> epochs(points.size());
  std::ranges::transform(points, epochs.begin(),
                         [&problem](std::size_t point) { return problem.arc.points[point].epoch; });
  return follow(problem, start, epochs);
}

}  // namespace starloop
