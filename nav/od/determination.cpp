#include "nav/od/determination.hpp"

#include <algorithm>

#include "ephem/core/statistics.hpp"
#include "ephem/time/axes.hpp"
#include "nav/od/initial_orbit.hpp"
#include "nav/od/jitter.hpp"
#include "nav/od/rephasing.hpp"
#include "nav/od/screening.hpp"

namespace starloop {
namespace {

// A track this near the trajectory, as a share of the orbit's size, is within reach of the next fit.
constexpr double near_share = 0.003;
constexpr double credible_sigmas = 5;
constexpr std::size_t most_initial_orbits = 6;
constexpr double good_misfit = 3;

struct Start {
  StateEstimate prior;
  BatchFit fit;
};

/// Takes in the tracks within `span` after the prior's epoch, and then those ever further off. An orbit that fits a few
/// hours may be far out after a week, where a fit to everything at once would settle on the wrong revolution.
BatchFit fit_outward(const Problem& problem, const StateEstimate& prior, double span) {
  const Arc& arc = problem.arc;
  const Epoch centre = prior.epoch + span / 2;
  std::vector<double> distances(arc.tracks.size());
  std::ranges::transform(arc.tracks, distances.begin(), [&](const Track& track) {
    return std::max(
        {0.0, arc.points[track.points.front()].epoch - centre, centre - arc.points[track.points.back()].epoch});
  });
  BatchFit fit{trajectory_from(problem, prior.epoch, prior.state)};
  for (double reach = std::max(span / 2, std::ranges::min(distances));;) {
    const Screened screened = screen(problem, fit.trajectory);
    double first_beyond = INFINITY;
    for (std::size_t track = 0; track < distances.size(); ++track) {
      if (distances[track] > reach && screened.misses[track] > near_share)
        first_beyond = std::min(first_beyond, distances[track]);
    }
    std::vector<std::size_t> points = screened.points;
    std::erase_if(points, [&](std::size_t point) { return distances[arc.points[point].track] >= first_beyond; });
    fit = fit_batch(problem, points, fit.trajectory, prior, Loss::soft);
    if (std::isinf(first_beyond)) return fit;
    fit.trajectory = rephased(problem, fit, arc.tracks[std::ranges::find(distances, first_beyond) - distances.begin()]);
    reach = std::max(2 * reach, first_beyond);
  }
}

Result<Start> start_from_angles(const Problem& problem) {
  std::vector<InitialOrbit> orbits = initial_orbits(problem.arc, facts_of(Body::earth).gm);
  orbits.resize(std::min(orbits.size(), most_initial_orbits));
  std::optional<Start> best;
  for (const InitialOrbit& orbit : orbits) {
    const StateEstimate prior = loosely(orbit.epoch, orbit.state);
    const BatchFit fit = fit_outward(problem, prior, orbit.span);
    if (!best || fit.misfit < best->fit.misfit) best = {loosely(orbit.epoch, fit.trajectory.state()), fit};
    if (best->fit.converged && best->fit.misfit < good_misfit) break;
  }
  if (!best)
    return Failure{
        "no orbit about Earth passes through the angles: at least three, at different times, are needed, or a first "
        "orbit"};
  return *best;
}

void describe_batch(Determination& result, const Problem& problem, std::span<const std::size_t> points) {
  std::vector<Epoch> epochs(result.sequential.smoother.size());
  std::ranges::transform(result.sequential.smoother, epochs.begin(), &StateEstimate::epoch);
  Observability& observability = result.observability;
  for (const Waypoint& waypoint : follow(problem, result.batch.trajectory, epochs)) {
    const Matrix root = waypoint.by_start * result.batch.root;
    result.batch_orbit.push_back({waypoint.here.epoch, waypoint.here.state(), Matrix(root * root.transpose())});
    const Matrix unaided = Matrix(ric_from_icrf(waypoint.here.state())) *
                           Matrix(Matrix(waypoint.by_start.topRows<3>()) * result.batch.data_root);
    const Vector3 sigmas = unaided.rowwise().norm();
    if (sigmas.maxCoeff() > observability.worst_sigma) observability.worst_sigma = sigmas.maxCoeff(&observability.axis);
  }
  std::vector<double> resolutions;
  for (const std::size_t index : points) {
    const ArcPoint& point = problem.arc.points[index];
    const auto near =
        std::ranges::lower_bound(result.batch_orbit, std::min(point.epoch, epochs.back()), {}, &StateEstimate::epoch);
    const double range = (near->state.position - point.pose.state.position).norm();
    resolutions.push_back(result.sequential.points[index].sigma.maxCoeff() *
                          (point.measured.observable == Observable::range ? 1 : range));
  }
  observability.resolution = quantile(resolutions, 0.75);
}

}  // namespace

Result<Determination> determine_orbit(Problem problem, const std::optional<StateEstimate>& first_orbit,
                                      const OutputTimes& times) {
  Result<Start> start =
      first_orbit ? Start{*first_orbit, fit_outward(problem, *first_orbit, 0)} : start_from_angles(problem);
  if (!start) return start.failure();
  auto& [prior, rough] = *start;
  Determination result;

  // A first orbit that claims too much would bend the fit, and make the filter reject everything.
  for (int round = 0; round < 3 && rough.prior_sigmas > credible_sigmas; ++round) {
    result.prior_widening *= rough.prior_sigmas;
    prior.covariance *= square(rough.prior_sigmas);
    rough = fit_outward(problem, prior, 0);
  }
  const auto [points, jitters] = judge_timing(problem, rough.trajectory, screen(problem, rough.trajectory).points);
  result.jitters = jitters;
  problem.model.set_jitters(jitters);
  result.batch = fit_batch(problem, points, rough.trajectory, prior, Loss::edited);
  result.batch.iterations += rough.iterations;
  result.sequential = fit_sequentially(problem, points, prior, result.batch, times);
  describe_batch(result, problem, points);
  return result;
}

}  // namespace starloop
