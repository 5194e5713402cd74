#include "nav/od/problem.hpp"

#include <algorithm>

namespace starloop {

Trajectory trajectory_from(const Problem& problem, const Epoch& epoch, const State& state) {
  Trajectory trajectory{epoch, Vector::Zero(problem.unknowns.size())};
  trajectory.unknowns.head<6>() << state.position, state.velocity;
  return trajectory;
}

std::vector<Waypoint> follow(const Problem& problem, const Trajectory& start, std::span<const Epoch> epochs) {
  const Disturbance disturbance = problem.unknowns.disturbance(start.unknowns, 0);
  const auto advance = [&](Waypoint waypoint, const Epoch& epoch) {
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
