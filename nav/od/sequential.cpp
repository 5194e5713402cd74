#include "nav/od/sequential.hpp"

#include <algorithm>

#include "nav/od/arc_filter.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 3> fate_names{"used", "edited", "set_aside"};
constexpr double same_instant = 1e-3;

/// Whether the curvature of a measurement would stay far below its noise, even after the longest wait for the next.
bool is_sure_enough(const Problem& problem, const Filter& filter, const ArcPoint& point, double longest_gap) {
  constexpr double drift_factor = 3;
  constexpr double share_of_noise = 0.03;
  const StateEstimate now = filter.belief().orbit();
  const double doubt = std::sqrt(now.covariance.topLeftCorner<3, 3>().trace()) +
                       drift_factor * longest_gap * std::sqrt(now.covariance.bottomRightCorner<3, 3>().trace());
  const double range = (now.state.position - point.pose.state.position).norm();
  const double noise = sigma_of(problem.arc.stations[point.station], point.measured)[0] *
                       (point.measured.observable == Observable::range ? 1 : range);
  return square(doubt) / range < share_of_noise * noise;
}

Estimated estimated(const Belief& belief, const Vector& combination) {
  return {combination.dot(belief.mean), Vector(belief.root.transpose() * combination).norm()};
}

/// The weights that make a figure which is linear in the unknowns.
Vector weights_of(const Belief& belief, const auto& figure) {
  Vector weights(belief.mean.size());
  for (Eigen::Index index = 0; index < weights.size(); ++index)
    weights[index] = figure(Vector::Unit(weights.size(), index));
  return weights;
}

void describe_smoothed(SequentialFit& fit, const Problem& problem, std::span<const Belief> smoothed,
                       std::span<const std::size_t> point_steps) {
  const Arc& arc = problem.arc;
  for (std::size_t index = 0; index < arc.points.size(); ++index) {
    const Observation observation = problem.model.observe(smoothed[point_steps[index]].mean, arc.points[index]);
    fit.points[index].residual.head(observation.residual.size()) = observation.residual;
    fit.points[index].sigma.head(observation.residual.size()) = observation.covariance.diagonal().cwiseSqrt();
  }
  for (const Track& track : arc.tracks) {
    const Belief& belief = smoothed[point_steps[track.points.front()]];
    fit.time_biases.push_back(estimated(
        belief, weights_of(belief, [&](const Vector& unit) { return problem.model.time_bias(unit, track.station); })));
  }
  const Belief& last = smoothed.back();
  for (const Manoeuvre& manoeuvre : problem.manoeuvres) {
    const Matrix root = last.root.middleRows<3>(manoeuvre.first_unknown);
    fit.burns.push_back({last.mean.segment<3>(manoeuvre.first_unknown), Matrix(root * root.transpose())});
  }
  fit.radiation = estimated(last, weights_of(last, [&](const Vector& unit) {
                              return problem.unknowns.disturbance(unit, 0).radiation_coefficient;
                            }));
  fit.drag = estimated(last, weights_of(last, [&](const Vector& unit) {
                         return problem.unknowns.disturbance(unit, 0).drag_coefficient;
                       }));
}

}  // namespace

std::span<const std::string_view> names_of(Fate) { return fate_names; }

std::vector<Epoch> time_grid(const Epoch& start, const Epoch& end, double step, const std::optional<Epoch>& origin) {
  if (end < start) {
    std::vector<Epoch> grid = time_grid(end, start, step, origin);
    std::ranges::reverse(grid);
    return grid;
  }
  const Epoch zero = origin.value_or(*parse_epoch(format_epoch(start).substr(0, format_epoch(start).find('T'))));
  std::vector<Epoch> grid{start};
  for (auto count = std::lround(std::floor((start + same_instant - zero) / step)) + 1;; ++count) {
    const Epoch next = zero + static_cast<double>(count) * step;
    if (end - next < same_instant) break;
    grid.push_back(next);
  }
  if (end - start >= same_instant) grid.push_back(end);
  return grid;
}

SequentialFit fit_sequentially(const Problem& problem, std::span<const std::size_t> points, const StateEstimate& prior,
                               const BatchFit& reference, const OutputTimes& times) {
  const Arc& arc = problem.arc;
  ArcFilter walker(problem, prior, reference.trajectory, true);
  Filter& filter = walker.filter();
  double longest_gap = 0;
  for (std::size_t index = 1; index < arc.points.size(); ++index)
    longest_gap = std::max(longest_gap, arc.points[index].epoch - arc.points[index - 1].epoch);

  bool is_sure = false;
  SequentialFit fit;
  fit.points.resize(arc.points.size());
  std::vector<std::size_t> point_steps;
  std::vector<std::size_t> grid_steps;
  for (const Epoch& epoch : time_grid(arc.start(), arc.end(), times.step)) {
    for (std::size_t index = point_steps.size();
         index < arc.points.size() && arc.points[index].epoch <= epoch + same_instant; ++index) {
      const ArcPoint& point = arc.points[index];
      walker.predict(point.epoch);
      const Observation observation = walker.observe(index);
      fit.points[index].filter_sigmas.head(observation.residual.size()) = filter.in_sigmas(observation);
      if (std::ranges::binary_search(points, index)) {
        const bool is_used = is_sure ? filter.update(observation, problem.settings.edit_sigma).accepted
                                     : std::ranges::binary_search(reference.points_used, index) &&
                                           filter.update(observation, INFINITY).accepted;
        fit.points[index].fate = is_used ? Fate::used : Fate::edited;
      }
      is_sure = is_sure || (walker.is_past_every_manoeuvre() && is_sure_enough(problem, filter, point, longest_gap));
      if (is_sure) filter.linearise_about(std::nullopt);
      point_steps.push_back(filter.step_index());
    }
    walker.predict(epoch);
    fit.filter.push_back(filter.belief().orbit());
    grid_steps.push_back(filter.step_index());
  }

  const std::vector<Belief> smoothed = filter.smoothed();
  for (const std::size_t step : grid_steps) fit.smoother.push_back(smoothed[step].orbit());
  describe_smoothed(fit, problem, smoothed, point_steps);
  filter.linearise_about(std::nullopt);
  for (const Epoch& epoch : times.prediction_span > 0
                                ? time_grid(arc.end(), arc.end() + times.prediction_span, times.step)
                                : std::vector<Epoch>()) {
    filter.predict(epoch);
    fit.prediction.push_back(filter.belief().orbit());
  }
  return fit;
}

}  // namespace starloop
