#include "nav/od/screening.hpp"

#include <algorithm>
#include <numeric>

#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr double gate_sigmas = 6;
constexpr double fair_share = 0.2;
constexpr std::size_t fewest_on_path = 3;
constexpr std::size_t most_seeds = 12;
// An orbit's error changes by about itself as the satellite crosses a radian of sky. This allows for several times
// that.
constexpr double error_growth = 3;

struct Sample {
  std::size_t point;
  double time;
  Vector residual;
  Matrix covariance;
  double sky_rate;
};

/// How much noisier than their sigmas the samples are, from each one's likeliest neighbour: two objects may take turns.
double noise_factor(std::span<const Sample> samples) {
  constexpr std::size_t neighbours = 2;
  constexpr double usual_chi_square = 1;
  std::vector<double> nearest(samples.size(), INFINITY);
  for (std::size_t index = 0; index < samples.size(); ++index) {
    for (std::size_t other = index + 1; other < std::min(samples.size(), index + 1 + neighbours); ++other) {
      const double apart =
          mahalanobis_squared(samples[index].residual - samples[other].residual, 2 * samples[index].covariance);
      for (const std::size_t either : {index, other}) nearest[either] = std::min(nearest[either], apart);
    }
  }
  // A steep residual would pass for noise, so this only mends sigmas that are a few times too small.
  constexpr double most_variance = 25;
  return std::clamp(2 * median(nearest) / usual_chi_square, 1.0, most_variance);
}

/// Follows the residual and its rate away from a seed, both ways, through the samples that fit.
std::vector<std::size_t> path_through(std::span<const Sample> samples, std::size_t seed, double size, double noise) {
  const Eigen::Index rows = samples[seed].residual.size();
  const Matrix one = Matrix::Identity(rows, rows);
  std::vector<std::size_t> path{seed};
  for (const int direction : {1, -1}) {
    Belief belief{{}, Vector::Zero(2 * rows), Matrix::Zero(2 * rows, 2 * rows)};
    belief.mean.head(rows) = samples[seed].residual;
    belief.root.topLeftCorner(rows, rows) = lower_root(noise * samples[seed].covariance);
    belief.root.bottomRightCorner(rows, rows) = error_growth * size * samples[seed].sky_rate * one;
    double time = samples[seed].time;
    for (std::size_t index = seed + direction; index < samples.size(); index += direction) {
      const Sample& sample = samples[index];
      const double span = std::abs(sample.time - time);
      const double wander = error_growth * size * sample.sky_rate * std::sqrt(sample.sky_rate * span);
      Matrix transition = Matrix::Identity(2 * rows, 2 * rows);
      transition.topRightCorner(rows, rows) = span * one;
      Matrix noise_root(2 * rows, rows);
      noise_root << wander * span / 2 * one, wander * one;
      const Belief ahead{{}, transition * belief.mean, carried_root(belief.root, transition, noise_root)};
      const Observation observation{sample.residual - ahead.mean.head(rows), Matrix::Identity(rows, 2 * rows),
                                    noise * sample.covariance};
      if (surprise(ahead, observation) > square(gate_sigmas)) continue;
      belief = updated(ahead, observation);
      time = sample.time;
      path.push_back(index);
    }
  }
  return path;
}

std::vector<std::size_t> nearest_path(std::span<const Sample> samples) {
  std::vector<std::size_t> seeds(samples.size());
  std::iota(seeds.begin(), seeds.end(), 0);
  std::ranges::stable_sort(seeds, {}, [&](std::size_t index) { return samples[index].residual.norm(); });
  const double size = samples[seeds[seeds.size() / 2]].residual.norm();
  const double noise = noise_factor(samples);
  const std::size_t enough =
      std::max(fewest_on_path, static_cast<std::size_t>(fair_share * static_cast<double>(samples.size())));
  std::vector<bool> is_tried(samples.size());
  std::size_t tries = 0;
  for (const std::size_t seed : seeds) {
    if (is_tried[seed]) continue;
    std::vector<std::size_t> path = path_through(samples, seed, size, noise);
    if (path.size() >= enough) return path;
    for (const std::size_t index : path) is_tried[index] = true;
    if (++tries == most_seeds) break;
  }
  return seeds;
}

}  // namespace

Screened screen(const Problem& problem, const Trajectory& trajectory) {
  const Arc& arc = problem.arc;
  std::vector<std::size_t> all(arc.points.size());
  std::iota(all.begin(), all.end(), 0);
  const std::vector<Waypoint> waypoints = follow(problem, trajectory, all);
  Screened screened;
  for (const Track& track : arc.tracks) {
    std::map<Observable, std::vector<Sample>> by_kind;
    std::vector<double> misses;
    for (const std::size_t index : track.points) {
      const ArcPoint& point = arc.points[index];
      const State satellite = waypoints[index].here.state();
      const State relative = satellite - point.pose.state;
      const Observation observation = problem.model.observe(waypoints[index].here.unknowns, point);
      by_kind[point.measured.observable].push_back({index, point.epoch - arc.start(), observation.residual,
                                                    observation.covariance,
                                                    satellite.velocity.norm() / relative.position.norm()});
      misses.push_back(miss_distance(observation) / satellite.position.norm());
    }
    for (const auto& [kind, samples] : by_kind) {
      for (const std::size_t index : nearest_path(samples)) screened.points.push_back(samples[index].point);
    }
    screened.misses.push_back(median(misses));
  }
  std::ranges::sort(screened.points);
  return screened;
}

}  // namespace starloop
