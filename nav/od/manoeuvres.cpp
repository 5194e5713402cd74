#include "nav/od/manoeuvres.hpp"

#include <algorithm>

#include "nav/od/arc_filter.hpp"
#include "nav/od/dating.hpp"

namespace starloop {
namespace {

constexpr std::size_t most_manoeuvres = 4;
constexpr std::size_t pauses_remembered = 24;
constexpr std::size_t pauses_dated_each_way = 3;
constexpr double shortest_pause = 1200;
// An impulse is a narrower guess than a push throughout a pause, and so may prove likelier.
constexpr double least_odds_to_date = KickEvidence::kick_odds / 2;
constexpr int most_datings = 4;
constexpr double settled_date = 2;
// A manoeuvre is left out of a sweep by a prior as tight as this.
constexpr double no_doubt = 1e-13;
// The residuals of a fit that is to be believed, over what the stations' sigmas allow.
constexpr double believable_misfit = 2;

// RA, Dec, azimuth, elevation and range.
constexpr std::size_t biases_per_station = 5;

/// What could explain the residuals in place of a manoeuvre.
struct Rival {
  /// Of white noise in the acceleration, as from forces that are wanting.
  double noise_density = 0;
  /// Of a constant in each kind of measurement of each station, in the sigmas of one measurement.
  double bias_sigmas = 0;
};

struct Sweep {
  std::vector<Pause> pauses;
  /// The pause in which a kick is likeliest, and the logarithm of the odds on it.
  std::size_t likeliest = 0;
  double odds = 0;
  double density = 0;
  double log_likelihood = 0;
};

/// Notes what the oldest pauses have come to, down to the last `left`.
void retire_pauses(Sweep& sweep, KickEvidence& evidence, std::size_t left) {
  if (evidence.legs() <= left) return;
  const std::size_t oldest = sweep.pauses.size() - evidence.legs();
  const KickEvidence::Finding kick = evidence.likeliest_kick({});
  if (kick.leg && kick.log_likelihood_ratio > sweep.odds)
    std::tie(sweep.likeliest, sweep.odds, sweep.density) =
        std::tuple(oldest + *kick.leg, kick.log_likelihood_ratio, kick.density);
  for (std::size_t index = oldest; evidence.legs() > left; evidence.drop_oldest_leg())
    sweep.pauses[index++].jump = evidence.jump_after(0);
}

Sweep sweep_through(Problem problem, std::span<const std::size_t> points, const StateEstimate& prior,
                    const Trajectory& reference, const Rival& rival) {
  const Eigen::Index first_bias = problem.unknowns.size();
  for (std::size_t count = 0; count < biases_per_station * problem.arc.stations.size(); ++count)
    problem.unknowns.add({rival.bias_sigmas});
  ArcFilter walker(problem, prior, with_every_unknown(problem, reference), false);
  Filter& filter = walker.filter();
  Sweep sweep;
  for (const std::size_t& index : points) {
    const Epoch& epoch = problem.arc.points[index].epoch;
    if (&index != points.data() && epoch - filter.belief().epoch >= shortest_pause) {
      retire_pauses(sweep, filter.evidence(), pauses_remembered);
      sweep.pauses.push_back({filter.belief().epoch, epoch});
      filter.evidence().begin_leg(problem.unknowns.size());
    }
    walker.predict(epoch, rival.noise_density);
    filter.evidence().end_leg();
    Observation observation = walker.observe(index);
    const ArcPoint& point = problem.arc.points[index];
    for (Eigen::Index row = 0; rival.bias_sigmas > 0 && row < observation.residual.size(); ++row) {
      const auto bias = first_bias + static_cast<Eigen::Index>(biases_per_station * point.station) +
                        2 * static_cast<int>(point.measured.observable) + row;
      observation.partials(row, bias) = sigma_of(problem.arc.stations[point.station], point.measured)[row];
      observation.residual[row] -= observation.partials(row, bias) * filter.belief().mean[bias];
    }
    sweep.log_likelihood += filter.log_likelihood(observation);
    filter.update(observation, INFINITY);
  }
  retire_pauses(sweep, filter.evidence(), 0);
  return sweep;
}

DatedImpulse likeliest_impulse(const Problem& problem, const Sweep& sweep, const Trajectory& reference) {
  const std::size_t first = sweep.likeliest - std::min(sweep.likeliest, pauses_dated_each_way);
  const std::size_t end = std::min(sweep.pauses.size(), sweep.likeliest + pauses_dated_each_way + 1);
  return date_impulse(problem, reference, std::span(sweep.pauses).subspan(first, end - first));
}

/// A problem with manoeuvres, and its fit.
class Hypothesis {
 public:
  Hypothesis(const Problem& problem, std::span<const std::size_t> points, const StateEstimate& prior,
             const BatchFit& fit)
      : problem_(problem), points_(points), prior_(prior), fit_(fit) {}

  const Problem& problem() const { return problem_; }
  const BatchFit& fit() const { return fit_; }
  Sweep sweep(const Rival& rival = {}) const {
    return sweep_through(problem_, points_, prior_, fit_.trajectory, rival);
  }

  /// False if the evidence is too weak.
  bool add_one(const Sweep& sweep) {
    if (sweep.odds < least_odds_to_date) return false;
    const DatedImpulse dated = likeliest_impulse(problem_, sweep, fit_.trajectory);
    if (dated.odds < KickEvidence::kick_odds) return false;
    const Eigen::Index first_unknown = problem_.unknowns.size();
    for (int axis = 0; axis < 3; ++axis) problem_.unknowns.add({dated.sigma});
    problem_.manoeuvres.push_back({.epoch = dated.manoeuvre.epoch, .first_unknown = first_unknown});
    fit_.trajectory = with_every_unknown(problem_, fit_.trajectory);
    adopt(problem_.manoeuvres.back(), dated);
    return true;
  }

  /// Each is dated again in turn, given the others, until none moves. One that the others have made needless is
  /// dropped.
  void settle() {
    for (int round = 0; round < most_datings; ++round) {
      double moved = 0;
      for (const Manoeuvre& before : std::vector(problem_.manoeuvres))
        moved = std::max(moved, date_again(before.first_unknown));
      // While the fit is poor, something else is missing, and a finer date is not worth its cost.
      if (moved < settled_date || fit_.misfit > believable_misfit) return;
    }
  }

 private:
  void set_sigma(const Manoeuvre& manoeuvre, double sigma) {
    for (int axis = 0; axis < 3; ++axis) problem_.unknowns.parameter(manoeuvre.first_unknown + axis).sigma = sigma;
  }

  void adopt(Manoeuvre& manoeuvre, const DatedImpulse& dated) {
    const Eigen::Index first_unknown = manoeuvre.first_unknown;
    manoeuvre = dated.manoeuvre;
    manoeuvre.first_unknown = first_unknown;
    set_sigma(manoeuvre, dated.sigma);
    fit_.trajectory.unknowns.segment<3>(first_unknown) = dated.delta_v;
    std::ranges::sort(problem_.manoeuvres, {}, &Manoeuvre::epoch);
    fit_ = fit_batch(problem_, points_, fit_.trajectory, prior_, Loss::soft);
  }

  /// Returns how far it moved.
  double date_again(Eigen::Index first_unknown) {
    const auto manoeuvre = std::ranges::find(problem_.manoeuvres, first_unknown, &Manoeuvre::first_unknown);
    // The reference still makes it, so the filter is linear about the truth, and finds it anew.
    set_sigma(*manoeuvre, no_doubt);
    manoeuvre->doubt.setZero();
    const DatedImpulse dated = likeliest_impulse(problem_, sweep(), fit_.trajectory);
    if (dated.odds < KickEvidence::kick_odds) {
      problem_.manoeuvres.erase(manoeuvre);
      fit_.trajectory.unknowns.segment<3>(first_unknown).setZero();
      fit_ = fit_batch(problem_, points_, fit_.trajectory, prior_, Loss::soft);
      return INFINITY;
    }
    const double moved = std::abs(dated.manoeuvre.epoch - manoeuvre->epoch);
    adopt(*manoeuvre, dated);
    return moved;
  }

  Problem problem_;
  std::span<const std::size_t> points_;
  const StateEstimate& prior_;
  BatchFit fit_;
};

/// With the white noise in every pause that explains the residuals best.
double likelihood_if_steady(const Hypothesis& none, double kick_density) {
  double best = -std::numeric_limits<double>::infinity();
  for (const double share : {1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5}) {
    const double likelihood = none.sweep({share * kick_density}).log_likelihood;
    if (likelihood < best) break;
    best = likelihood;
  }
  return best;
}

}  // namespace

std::optional<BatchFit> find_manoeuvres(Problem& problem, std::span<const std::size_t> points,
                                        const StateEstimate& prior, const BatchFit& fit) {
  const Arc& arc = problem.arc;
  const auto is_a_pause = [&arc](std::size_t first, std::size_t second) {
    return arc.points[second].epoch - arc.points[first].epoch >= shortest_pause;
  };
  if (std::ranges::adjacent_find(points, is_a_pause) == points.end()) return std::nullopt;
  const Hypothesis none(problem, points, prior, fit);
  Sweep sweep = none.sweep();
  if (sweep.odds < least_odds_to_date) return std::nullopt;
  const double kick_density = sweep.density;
  Hypothesis found = none;
  for (std::size_t count = 0; count < most_manoeuvres && found.add_one(sweep); ++count) {
    found.settle();
    sweep = found.sweep();
  }
  // One manoeuvre is the plainer story, and its priors were widened at a cost to its likelihood. Several are less
  // plain.
  const auto count = static_cast<double>(found.problem().manoeuvres.size());
  if (count == 0 || found.fit().misfit > believable_misfit ||
      sweep.log_likelihood + least_odds_to_date * (3 - count) < likelihood_if_steady(none, kick_density))
    return std::nullopt;
  const auto is_as_good = [&](double bias_sigmas) {
    return none.sweep({.bias_sigmas = bias_sigmas}).log_likelihood > sweep.log_likelihood;
  };
  if (std::ranges::any_of(std::array{1.0, 10.0, 100.0}, is_as_good)) return std::nullopt;
  problem.unknowns = found.problem().unknowns;
  problem.manoeuvres = found.problem().manoeuvres;
  return found.fit();
}

}  // namespace starloop
