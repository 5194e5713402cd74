#include "nav/od/rephasing.hpp"

#include "ephem/core/statistics.hpp"
#include "nav/od/two_body.hpp"

namespace starloop {
namespace {

constexpr double linear_phase = 0.01;
constexpr double reach_sigmas = 4;
constexpr int trials_each_way = 400;
constexpr std::size_t most_points_tried = 7;
// The rest of the orbit is in doubt too, so no period meets the track exactly.
constexpr double usual_miss = 0.1;

}  // namespace

Trajectory rephased(const Problem& problem, const BatchFit& fit, const Track& track) {
  const double gm = facts_of(Body::earth).gm;
  const auto motion_of = [gm](const State& state) {
    return std::sqrt(gm * std::pow(2 / state.position.norm() - state.velocity.squaredNorm() / gm, 3));
  };
  const State start = fit.trajectory.state();
  Vector by_unknowns = Vector::Zero(fit.root.rows());
  by_unknowns.head<6>() << gm * start.position / std::pow(start.position.norm(), 3), start.velocity;
  // The step that raises the energy by one sigma, and moves each other unknown as far as it is correlated with that.
  const Vector step = fit.root * Vector(fit.root.transpose() * by_unknowns).normalized();
  const auto moved = [&](double sigmas) {
    return Trajectory{fit.trajectory.epoch, fit.trajectory.unknowns + sigmas * step};
  };
  const auto lead_at = [&](double sigmas, const Epoch& epoch) {
    return (motion_of(moved(sigmas).state()) / motion_of(start) - 1) * (epoch - fit.trajectory.epoch);
  };

  std::vector<std::size_t> points;
  for (std::size_t index = 0; index < track.points.size(); index += 1 + track.points.size() / most_points_tried) {
    if (problem.arc.points[track.points[index]].measured.observable != Observable::range)
      points.push_back(track.points[index]);
  }
  if (points.empty() ||
      !(std::abs(lead_at(-1, problem.arc.points[points.front()].epoch)) * motion_of(start) > linear_phase))
    return fit.trajectory;

  const std::vector<Waypoint> waypoints = follow(problem, fit.trajectory, points);
  double best = 0;
  double least_cost = INFINITY;
  std::vector<double> misses(points.size());
  for (int trial = -trials_each_way; trial <= trials_each_way; ++trial) {
    const double sigmas = reach_sigmas * trial / trials_each_way;
    if (!std::isfinite(motion_of(moved(sigmas).state())) ||
        periapsis_of(moved(sigmas).state(), gm) < facts_of(Body::earth).polar_radius)
      continue;
    std::ranges::transform(points, waypoints, misses.begin(), [&](std::size_t index, const Waypoint& waypoint) {
      const ArcPoint& point = problem.arc.points[index];
      const Vector3 satellite = kepler(waypoint.here.state(), lead_at(sigmas, point.epoch), gm).position;
      return angle_between(satellite - point.pose.state.position, rough_direction(point));
    });
    const double cost = square(median(misses) / usual_miss) + square(sigmas);
    if (cost < least_cost) std::tie(least_cost, best) = std::pair(cost, sigmas);
  }
  return moved(best);
}

}  // namespace starloop
