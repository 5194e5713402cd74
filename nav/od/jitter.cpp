#include "nav/od/jitter.hpp"

#include <set>

#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr std::size_t fewest_points = 16;
constexpr int clipping_passes = 5;

/// A residual along the path, and the noise of the angles there, as times.
struct Lag {
  std::size_t point;
  double value;
  double noise;
};

double median_of(std::span<const Lag> lags, const auto& figure) {
  std::vector<double> values(lags.size());
  std::ranges::transform(lags, values.begin(), figure);
  return median(std::move(values));
}

/// Moves the tail out, and returns the scatter of the rest.
double clip(std::vector<Lag>& lags, double least_sigma, double limit, std::set<std::size_t>& tail) {
  double sigma = 0;
  for (int pass = 0; pass < clipping_passes; ++pass) {
    const double middle = median_of(lags, &Lag::value);
    sigma = sigma_per_mad * median_of(lags, [middle](const Lag& lag) { return std::abs(lag.value - middle); });
    std::erase_if(lags, [&](const Lag& lag) {
      const bool is_out = std::abs(lag.value - middle) > limit * std::max(sigma, std::hypot(least_sigma, lag.noise));
      if (is_out) tail.insert(lag.point);
      return is_out;
    });
  }
  return sigma;
}

}  // namespace

TagTiming judge_timing(const Problem& problem, const Trajectory& trajectory, std::vector<std::size_t> points) {
  const Arc& arc = problem.arc;
  std::vector<double> jitters(arc.tracks.size());
  std::ranges::transform(arc.tracks, jitters.begin(),
                         [&arc](const Track& track) { return arc.stations[track.station].time_jitter_s; });
  if (std::ranges::max(jitters) == 0) return {points, jitters};

  const std::vector<Waypoint> waypoints = follow(problem, trajectory, points);
  std::vector<std::vector<Lag>> lags(jitters.size());
  for (std::size_t index = 0; index < points.size(); ++index) {
    const ArcPoint& point = arc.points[points[index]];
    if (point.measured.observable == Observable::range) continue;
    const Station& station = arc.stations[point.station];
    const State satellite = waypoints[index].here.state();
    const Vector2 rate = rate_of(station, point, satellite);
    lags[point.track].push_back({points[index], rate.dot(residual_of(station, point, satellite)) / rate.squaredNorm(),
                                 rate.cwiseProduct(sigma_of(station, point.measured)).norm() / rate.squaredNorm()});
  }
  std::set<std::size_t> tail;
  for (std::size_t track = 0; track < jitters.size(); ++track) {
    if (jitters[track] == 0 || lags[track].size() < fewest_points) continue;
    const double scatter = clip(lags[track], jitters[track], problem.settings.edit_sigma, tail);
    const double variance = square(scatter) - square(median_of(lags[track], &Lag::noise));
    jitters[track] = std::sqrt(std::max(square(jitters[track]), variance));
  }
  std::erase_if(points, [&tail](std::size_t point) { return tail.contains(point); });
  return {points, jitters};
}

}  // namespace starloop
