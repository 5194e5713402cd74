#include "nav/od/determination.hpp"

#include <algorithm>

#include "ephem/core/statistics.hpp"
#include "ephem/time/axes.hpp"
#include "nav/od/dating.hpp"
#include "nav/od/initial_orbit.hpp"
#include "nav/od/jitter.hpp"
#include "nav/od/manoeuvres.hpp"
#include "nav/od/rephasing.hpp"
#include "nav/od/screening.hpp"
#include "nav/od/wander.hpp"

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

/// Sizes each track's jitter and wander by its residuals, and returns the points that are fit to use.
std::vector<std::size_t> judge_errors(Problem& problem, Trajectory& trajectory, Determination& result) {
  problem.model.set_jitters({});
  const TagTiming timing = judge_timing(problem, trajectory, screen(problem, trajectory).points);
  problem.model.set_jitters(result.jitters = timing.jitters);
  problem.model.set_wanders(result.wanders = judge_wander(problem, trajectory, timing.points), problem.arc.tracks,
                            problem.unknowns);
  trajectory = with_every_unknown(problem, trajectory);
  return timing.points;
}

void describe_manoeuvres(Determination& result, const Problem& problem) {
  constexpr double tail = 0.00135;
  for (std::size_t index = 0; index < problem.manoeuvres.size(); ++index) {
    const Manoeuvre& manoeuvre = problem.manoeuvres[index];
    const auto& [delta_v, covariance] = result.sequential.burns[index];
    const Matrix3 axes =
        ric_from_icrf(follow(problem, result.batch.trajectory, {&manoeuvre.epoch, 1}).front().here.state());
    FoundManoeuvre found{manoeuvre.epoch, manoeuvre.epoch, manoeuvre.epoch, axes * delta_v,
                         (axes * covariance * axes.transpose()).diagonal()};
    std::vector<Epoch> dates(manoeuvre.alternatives.size());
    std::ranges::transform(manoeuvre.alternatives, dates.begin(), &Manoeuvre::Alternative::epoch);
    const std::vector<Waypoint> waypoints = follow(problem, result.batch.trajectory, dates);
    double below = 0;
    for (std::size_t other = 0; other < dates.size(); ++other) {
      const Manoeuvre::Alternative& alternative = manoeuvre.alternatives[other];
      if (below < tail) found.earliest = std::min(alternative.epoch, manoeuvre.epoch);
      if (below < 1 - tail) found.latest = std::max(alternative.epoch, manoeuvre.epoch);
      below += alternative.probability;
      found.sigmas += alternative.probability *
                      (ric_from_icrf(waypoints[other].here.state()) * alternative.delta_v - found.delta_v).cwiseAbs2();
    }
    found.sigmas = found.sigmas.cwiseSqrt();
    const auto begins_before = [&](const Track& track) {
      return problem.arc.points[track.points.front()].epoch < manoeuvre.epoch;
    };
    const auto ends_after = [&](const Track& track) {
      return problem.arc.points[track.points.back()].epoch > manoeuvre.epoch;
    };
    found.rests_on_one_track =
        problem.arc.tracks.size() > 1 && std::min(std::ranges::count_if(problem.arc.tracks, begins_before),
                                                  std::ranges::count_if(problem.arc.tracks, ends_after)) == 1;
    result.manoeuvres.push_back(found);
  }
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
  const StateEstimate as_given = prior;
  Determination result;

  // A first orbit that claims too much would bend the fit, and make the filter reject everything.
  for (int round = 0; round < 3 && rough.prior_sigmas > credible_sigmas; ++round) {
    result.prior_widening *= rough.prior_sigmas;
    prior.covariance *= square(rough.prior_sigmas);
    rough = fit_outward(problem, prior, 0);
  }
  std::vector<std::size_t> points = judge_errors(problem, rough.trajectory, result);
  if (const auto across =
          problem.settings.finds_manoeuvres ? find_manoeuvres(problem, points, prior, rough) : std::nullopt) {
    rough.trajectory = across->trajectory;
    points = judge_errors(problem, rough.trajectory, result);
    // It may have been the manoeuvres that made the first orbit seem wrong.
    if (result.prior_widening > 1 &&
        fit_batch(problem, points, rough.trajectory, as_given, Loss::soft).prior_sigmas < credible_sigmas) {
      prior = as_given;
      result.prior_widening = 1;
    }
  }
  result.batch = fit_batch(problem, points, rough.trajectory, prior, Loss::edited);
  result.batch.iterations += rough.iterations;
  result.sequential = fit_sequentially(problem, points, prior, result.batch, times);
  allow_for_dates(problem, result.batch.trajectory, result.sequential.smoother);
  describe_manoeuvres(result, problem);
  describe_batch(result, problem, points);
  return result;
}

}  // namespace starloop
