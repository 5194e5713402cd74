#include "controller/commands/od/result.hpp"

#include <fmt/core.h>

#include "controller/page/table.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr double most_states = 200'000;
constexpr double consistent_share = 0.95;
constexpr double curved_share = 0.01;
constexpr double credible_error_sigmas = 4;

/// Before there is a fit: from the first orbit, or else from how fast the angles change.
double rough_radius(const OdInputs& inputs) {
  if (inputs.first_orbit) return inputs.first_orbit->state.position.norm();
  std::vector<double> rates{2 * pi / day};
  for (const Track& track : inputs.arc.tracks) {
    const ArcPoint& first = inputs.arc.points[track.points.front()];
    const ArcPoint& last = inputs.arc.points[track.points.back()];
    if (first.epoch < last.epoch && size_of(first.measured.observable) + size_of(last.measured.observable) == 4)
      rates.push_back(angle_between(rough_direction(first), rough_direction(last)) / (last.epoch - first.epoch));
  }
  return std::cbrt(facts_of(Body::earth).gm / square(std::max(1e-9, quantile(rates, 0.6))));
}

/// Knows nothing of the later measurements, not even for its linearisation.
std::vector<StateEstimate> test_prediction(const OdRig& rig, const World& world, const ForceModel& forces,
                                           const OdInputs& inputs, OutputTimes times) {
  const Epoch cut = inputs.arc.start() + rig.output.test_after_days * day;
  Arc early{inputs.arc.stations};
  for (const ArcPoint& point : inputs.arc.points) {
    if (point.epoch < cut) add_to(early, point.measured, rig.estimation.track_gap_s, world);
  }
  times.prediction_span += cut - early.end();
  const Result<Determination> fit =
      determine_orbit({forces, rig.forces, rig.estimation, early}, inputs.first_orbit, times);
  std::vector<StateEstimate> prediction = fit ? fit->sequential.prediction : std::vector<StateEstimate>();
  std::erase_if(prediction, [&cut](const StateEstimate& estimate) { return estimate.epoch < cut; });
  return prediction;
}

void compare_with_truth(OdResult& result, const OdInputs& inputs, const Ephemeris& ephemeris) {
  const SequentialFit& fit = result.fit.sequential;
  double nearest = INFINITY;
  for (const TabulatedOrbit& truth : inputs.truths) {
    const double distance = mean_distance(differences(fit.smoother, truth, ephemeris));
    if (!(distance < nearest)) continue;
    nearest = distance;
    result.truth = truth;
  }
  if (!result.truth) {
    if (!inputs.truths.empty()) result.warnings.emplace_back("The truth covers none of the tracked span.");
    return;
  }
  result.filter_errors = differences(fit.filter, *result.truth, ephemeris);
  result.smoother_errors = differences(fit.smoother, *result.truth, ephemeris);
  result.batch_errors = differences(result.fit.batch_orbit, *result.truth, ephemeris);
  result.prediction_errors = differences(result.tested_prediction, *result.truth, ephemeris);
  result.tracks_against_truth = tracks_against(inputs.arc, fit.points, *result.truth, ephemeris);
  if (const double worst = worst_in_sigmas(result.smoother_errors); worst > credible_error_sigmas)
    result.warnings.push_back(fmt::format(
        "The truth is {} sigma from this orbit, so one of them is wrong; limits.error_sigma_max makes that a failure.",
        figure_text(worst, 2)));
  if (result.smoother_errors.size() < fit.smoother.size()) {
    result.warnings.push_back(fmt::format("The truth covers only {} of the {} times of the tracked span.",
                                          result.smoother_errors.size(), fit.smoother.size()));
  }
}

void add_warnings(OdResult& result, bool has_first_orbit) {
  const Determination& fit = result.fit;
  const auto warn_if = [&result](bool is_amiss, std::string text) {
    if (is_amiss) result.warnings.push_back(std::move(text));
  };
  const Observability& seen = fit.observability;
  warn_if(seen.is_weak(),
          fmt::format("The arc is weakly observable: by the measurements alone, the {} sigma reaches {} km, where one "
                      "of them resolves {} km. "
                      "Track other parts of the orbit, such as other hours of the night, or add a station or ranges.",
                      axis_names.at(seen.axis), figure_text(seen.worst_sigma, 2), figure_text(seen.resolution, 2)));
  warn_if(has_first_orbit && fit.prior_widening > 1,
          fmt::format("The first orbit is further from the fit than its sigmas allow, so they "
                      "were widened {} times. It may be stale, or of another object.",
                      figure_text(fit.prior_widening, 2)));
  const auto is_curved = [](const StateEstimate& estimate) {
    return position_sigmas(estimate).norm() > curved_share * estimate.state.position.norm();
  };
  const auto curved = std::ranges::find_if(fit.sequential.prediction, is_curved);
  if (curved != fit.sequential.prediction.end()) {
    result.warnings.push_back(
        fmt::format("From {} UTC the prediction's doubt is so long that it curves with the orbit, and its covariance "
                    "understates it.",
                    format_epoch(curved->epoch, 0)));
  }
  for (const FoundManoeuvre& found : fit.manoeuvres) {
    result.warnings.push_back(fmt::format(
        "The orbit is fitted across a manoeuvre of {} m/s at about {} UTC.{} If there was none, set "
        "filter.find_manoeuvres = false.",
        figure_text(found.delta_v.norm() / metre, 2), format_epoch(found.epoch, 0),
        found.rests_on_one_track ? " One side of it has a single track, whose clock or object may be wrong instead."
                                 : ""));
  }
  warn_if(!fit.batch.converged, "The batch fit did not converge.");
  warn_if(
      fit.batch.misfit > 2,
      fmt::format(
          "The batch fit's residuals are {} times what the stations' sigmas allow. Check those sigmas, the stations' "
          "places, the angles' units, the aberration, the time biases and the forces, and look for a manoeuvre.",
          figure_text(fit.batch.misfit, 2)));
  warn_if(share_within(result.consistency, 3) < consistent_share,
          "The filter and the smoother disagree by more than their covariances allow, so neither covariance can be "
          "trusted. Look for a bias, a wrong unit or a second object in the residuals, or else raise the process noise "
          "or the sigmas.");
  warn_if(worst_in_sigmas(result.batch_less_smoother) > 3,
          "The batch fit is over 3 sigma from the smoother. It has no process noise, so the forces may be wanting.");
}

void add_checks(OdResult& result, const OdLimits& limits, bool has_truth) {
  const auto edited = static_cast<double>(result.count(Fate::edited));
  result.checks = {
      {"edited_fraction", edited / (edited + static_cast<double>(result.count(Fate::used))), limits.edited_fraction},
      {"residual_sigmas", result.fit.batch.misfit, limits.residual_sigmas}};
  if (const double share = share_within(result.consistency, 3); !std::isnan(share))
    result.checks.push_back({"inconsistent_fraction", 1 - share, limits.inconsistent_fraction});
  if (has_truth) {
    result.checks.push_back(
        {"position_error_m_mean", mean_distance(result.smoother_errors) / metre, limits.position_error_m_mean});
    result.checks.push_back({"error_sigma_max", worst_in_sigmas(result.smoother_errors), limits.error_sigma_max});
  }
  if (!result.prediction_errors.empty())
    result.checks.push_back(
        {"prediction_error_m_mean", mean_distance(result.prediction_errors) / metre, limits.prediction_error_m_mean});
  std::erase_if(result.checks, [](const Check& check) { return check.limit == unlimited; });
}

}  // namespace

double mean_distance(std::span<const Difference> differences) {
  Moments distances;
  for (const Difference& difference : differences) distances.add(difference.offset.norm());
  return distances.mean();
}

double worst_in_sigmas(std::span<const Difference> differences) {
  double worst = NAN;
  for (const Difference& difference : differences)
    worst = std::fmax(worst, difference.offset.cwiseQuotient(difference.sigmas).cwiseAbs().maxCoeff());
  return worst;
}

double mean_sigma(std::span<const StateEstimate> orbit) {
  Moments sigmas;
  for (const StateEstimate& estimate : orbit) sigmas.add(position_sigmas(estimate).norm());
  return sigmas.mean();
}

Result<OdResult> determine(const OdRig& rig, const World& world, const OdInputs& inputs) {
  const Arc& arc = inputs.arc;
  const OutputTimes times{step_for(rig.output, rough_radius(inputs)), rig.output.predict_days * day};
  const double span = arc.end() - arc.start() + times.prediction_span;
  if (span / times.step > most_states ||
      span / (rig.estimation.noise.acceleration_time_h * hour) * coasts_per_time_constant > most_states)
    throw InputError(
        "the filter would take over 200000 steps: raise output.step_s or filter.acceleration_time_h, or shorten the "
        "arc");
  const ForceModel forces(world, rig.forces, ForceModel::Surfaces::passable);
  Result<Determination> fit = determine_orbit({forces, rig.forces, rig.estimation, arc}, inputs.first_orbit, times);
  if (!fit) return fit.failure();

  OdResult result{std::move(*fit)};
  const SequentialFit& sequential = result.fit.sequential;
  const bool has_test = rig.output.test_after_days > 0 && arc.start() + rig.output.test_after_days * day < arc.end();
  result.tested_prediction = has_test ? test_prediction(rig, world, forces, inputs, times) : sequential.prediction;
  result.consistency = consistency_of(sequential);
  result.batch_less_smoother.resize(sequential.smoother.size());
  std::ranges::transform(sequential.smoother, result.fit.batch_orbit, result.batch_less_smoother.begin(),
                         [](const StateEstimate& smoother, const StateEstimate& batch) {
                           Difference difference = difference_of(smoother, batch.state);
                           difference.offset *= -1;
                           return difference;
                         });
  add_warnings(result, inputs.first_orbit.has_value());
  compare_with_truth(result, inputs, world.ephemeris);
  add_checks(result, rig.limits, !inputs.truths.empty());
  return result;
}

}  // namespace starloop
