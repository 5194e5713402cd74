#include "controller/commands/od/summary.hpp"

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int od_summary_format = 1;

using ResidualMoments = std::map<std::pair<Observable, int>, Moments>;

ResidualMoments residual_moments(const Arc& arc, const OdResult& result) {
  ResidualMoments moments;
  for (std::size_t index = 0; index < arc.points.size(); ++index) {
    const Observable observable = arc.points[index].measured.observable;
    const PointOutcome& outcome = result.fit.sequential.points[index];
    for (int axis = 0; outcome.fate == Fate::used && axis < size_of(observable); ++axis)
      moments[{observable, axis}].add(outcome.residual[axis] / component_of(observable, axis).size);
  }
  return moments;
}

std::vector<std::string> statistics_row(const std::string& name, const Moments& values) {
  return {name, figure_text(values.mean()), figure_text(values.rms()), figure_text(values.sigma())};
}

struct TrackFacts {
  std::string station;
  std::string start;
  double minutes;
  std::size_t points;
  std::size_t used;
  Estimated time_bias;
  double jitter;
  Wander wander;
  double median_residual;
  TrackAgainstTruth truth;
};

TrackFacts facts_of(const Arc& arc, const OdResult& result, std::size_t index) {
  const Track& track = arc.tracks[index];
  const Station& station = arc.stations[track.station];
  const SequentialFit& fit = result.fit.sequential;
  std::size_t used = 0;
  std::vector<double> angles;
  for (const std::size_t point : track.points) {
    if (fit.points[point].fate != Fate::used) continue;
    ++used;
    if (arc.points[point].measured.observable != Observable::range) angles.push_back(fit.points[point].residual.norm());
  }
  const Epoch& start = arc.points[track.points.front()].measured.epoch;
  return {station.name,
          format_epoch(start, 0),
          (arc.points[track.points.back()].measured.epoch - start) / 60,
          track.points.size(),
          used,
          {station.time_bias_s + fit.time_biases[index].value, fit.time_biases[index].sigma},
          result.fit.jitters[index],
          result.fit.wanders[index],
          angles.empty() ? NAN : median(angles),
          result.truth ? result.tracks_against_truth[index] : TrackAgainstTruth{}};
}

Json tracks_json(const Arc& arc, const OdResult& result) {
  Json tracks = Json::array();
  for (std::size_t index = 0; index < arc.tracks.size(); ++index) {
    const TrackFacts facts = facts_of(arc, result, index);
    tracks.push_back({{"station", facts.station},
                      {"start_utc", facts.start},
                      {"observations", facts.points},
                      {"observations_used", facts.used},
                      {"time_bias_s", facts.time_bias.value},
                      {"time_bias_sigma_s", facts.time_bias.sigma},
                      {"time_jitter_s", facts.jitter},
                      {"wander_along_path_arcsec", facts.wander.sigmas[0] / arcsec},
                      {"wander_across_path_arcsec", facts.wander.sigmas[1] / arcsec},
                      {"wander_time_s", facts.wander.sigmas[1] > 0 ? facts.wander.time_constants[1] : NAN},
                      {"wander_range_m", facts.wander.sigmas[2] / metre},
                      {"residual_arcsec_median", facts.median_residual / arcsec},
                      {"truth_time_bias_s", facts.truth.time_bias},
                      {"truth_residual_arcsec_median", facts.truth.median_residual / arcsec},
                      {"truth_across_path_arcsec_median", facts.truth.median_across / arcsec}});
  }
  return tracks;
}

}  // namespace

Component component_of(Observable observable, int axis) {
  if (observable == Observable::range) return {"range", "m", metre};
  constexpr std::array names{"ra", "dec", "azimuth", "elevation"};
  return {names.at(2 * static_cast<std::size_t>(observable) + axis), "arcsec", arcsec};
}

std::string od_summary_json(const OdRig& rig, const OdInputs& inputs, const OdResult& result, int indent) {
  const Determination& fit = result.fit;
  const SequentialFit& sequential = fit.sequential;
  Json residuals = Json::object();
  for (const auto& [kind, moments] : residual_moments(inputs.arc, result)) {
    const Component component = component_of(kind.first, kind.second);
    residuals[component.name + "_" + component.unit] = {{"mean", moments.mean()}, {"rms", moments.rms()}};
  }
  Json limits = Json::object();
  for (const Check& check : result.checks)
    limits[check.name] = {{"value", check.value}, {"limit", check.limit}, {"passed", check.passed()}};
  const auto& [epoch, state, covariance] = sequential.smoother.back();
  const auto list = [](const Vector3& vector) { return Json{vector.x(), vector.y(), vector.z()}; };
  Json manoeuvres = Json::array();
  for (const FoundManoeuvre& found : fit.manoeuvres) {
    manoeuvres.push_back({{"epoch_utc", format_epoch(found.epoch, 0)},
                          {"earliest_utc", format_epoch(found.earliest, 0)},
                          {"latest_utc", format_epoch(found.latest, 0)},
                          {"delta_v_m_s", found.delta_v.norm() / metre},
                          {"delta_v_ric_m_s", list(found.delta_v / metre)},
                          {"sigma_ric_m_s", list(found.sigmas / metre)}});
  }
  Moments nees;
  for (const Difference& error : result.smoother_errors) nees.add(error.nees);
  return to_text({{"format", od_summary_format},
                  {"starloop_version", STARLOOP_VERSION},
                  {"passed", result.passed()},
                  {"simulated", inputs.is_simulated},
                  {"had_first_orbit", inputs.first_orbit.has_value()},
                  {"wall_s", result.wall_s},
                  {"observations_used", result.count(Fate::used)},
                  {"observations_rejected", result.count(Fate::edited) + result.count(Fate::set_aside)},
                  {"observations_set_aside", result.count(Fate::set_aside)},
                  {"records_skipped", inputs.skipped},
                  {"residuals", residuals},
                  {"position_error_m_mean", mean_distance(result.smoother_errors) / metre},
                  {"position_sigma_m_mean", mean_sigma(sequential.smoother) / metre},
                  {"error_sigma_max", worst_in_sigmas(result.smoother_errors)},
                  {"position_nees_mean", nees.mean()},
                  {"filter_error_m_mean", mean_distance(result.filter_errors) / metre},
                  {"batch_error_m_mean", mean_distance(result.batch_errors) / metre},
                  {"batch_difference_m_mean", mean_distance(result.batch_less_smoother) / metre},
                  {"batch_converged", fit.batch.converged},
                  {"batch_iterations", fit.batch.iterations},
                  {"prediction_error_m_mean", mean_distance(result.prediction_errors) / metre},
                  {"prediction_sigma_m_mean", mean_sigma(result.tested_prediction) / metre},
                  {"consistent_fraction", share_within(result.consistency, 3)},
                  {"weakly_observable", fit.observability.is_weak()},
                  {"radiation_coefficient", rig.forces.radiation_coefficient + sequential.radiation.value},
                  {"radiation_coefficient_sigma", sequential.radiation.sigma},
                  {"drag_coefficient", rig.forces.drag_coefficient + sequential.drag.value},
                  {"drag_coefficient_sigma", sequential.drag.sigma},
                  {"epoch_utc", format_epoch(epoch, 6)},
                  {"position_km", list(state.position)},
                  {"velocity_km_s", list(state.velocity)},
                  {"truth", result.truth ? Json(result.truth->name) : Json()},
                  {"manoeuvres", manoeuvres},
                  {"tracks", tracks_json(inputs.arc, result)},
                  {"notes", inputs.notes},
                  {"warnings", result.warnings},
                  {"limits", limits}},
                 indent);
}

Table residual_table(const Arc& arc, const OdResult& result) {
  Table table{{"residual", "mean", "RMS", "RMS about the mean"}};
  for (const auto& [kind, moments] : residual_moments(arc, result)) {
    const Component component = component_of(kind.first, kind.second);
    table.rows.push_back(statistics_row(component.name + ", " + component.unit, moments));
  }
  return table;
}

Table difference_table(std::span<const Difference> differences) {
  constexpr std::array names{"radial, m", "in-track, m", "cross-track, m", "distance, m"};
  Table table{{"difference", "mean", "RMS", "RMS about the mean"}};
  for (int axis = 0; axis < 4; ++axis) {
    Moments values;
    for (const Difference& difference : differences)
      values.add((axis < 3 ? difference.offset[axis] : difference.offset.norm()) / metre);
    table.rows.push_back(statistics_row(names.at(axis), values));
  }
  return table;
}

Table estimate_table(const OdResult& result) {
  Table table{{"orbit", "mean sigma, m"}};
  if (result.truth) table.header.insert(table.header.end(), {"mean error, m", "worst axis, sigmas"});
  const auto add = [&](const char* name, std::span<const StateEstimate> orbit, std::span<const Difference> errors) {
    if (orbit.empty()) return;
    table.rows.push_back({name, figure_text(mean_sigma(orbit) / metre), figure_text(mean_distance(errors) / metre),
                          figure_text(worst_in_sigmas(errors), 2)});
    table.rows.back().resize(table.header.size());
  };
  add("filter", result.fit.sequential.filter, result.filter_errors);
  add("smoother", result.fit.sequential.smoother, result.smoother_errors);
  add("batch", result.fit.batch_orbit, result.batch_errors);
  add("prediction", result.tested_prediction, result.prediction_errors);
  return table;
}

Table manoeuvre_table(const OdResult& result) {
  Table table{{"manoeuvre, UTC", "not before", "not after", "radial, m/s", "in-track", "cross-track"}};
  for (const FoundManoeuvre& found : result.fit.manoeuvres) {
    table.rows.push_back(
        {format_epoch(found.epoch, 0), format_epoch(found.earliest, 0), format_epoch(found.latest, 0)});
    for (int axis = 0; axis < 3; ++axis)
      table.rows.back().push_back(
          fmt::format("{:.4f} ± {:.4f}", found.delta_v[axis] / metre, found.sigmas[axis] / metre));
  }
  return table;
}

Table track_table(const Arc& arc, const OdResult& result) {
  Table table{{"station", "start, UTC", "minutes", "points", "used", "time bias, s", "jitter, s",
               "wander across the path, arcsec", "median residual, arcsec"}};
  if (result.truth)
    table.header.insert(table.header.end(),
                        {"by the truth: time bias, s", "median residual, arcsec", "across the path"});
  for (std::size_t index = 0; index < arc.tracks.size(); ++index) {
    const TrackFacts facts = facts_of(arc, result, index);
    table.rows.push_back({facts.station, facts.start, fmt::format("{:.1f}", facts.minutes),
                          std::to_string(facts.points), std::to_string(facts.used),
                          fmt::format("{:.3f}", facts.time_bias.value) +
                              (facts.time_bias.sigma > 0 ? fmt::format(" ± {:.3f}", facts.time_bias.sigma) : ""),
                          figure_text(facts.jitter, 2), figure_text(facts.wander.sigmas[1] / arcsec, 2),
                          figure_text(facts.median_residual / arcsec, 2), figure_text(facts.truth.time_bias),
                          figure_text(facts.truth.median_residual / arcsec, 2),
                          figure_text(facts.truth.median_across / arcsec, 2)});
    table.rows.back().resize(table.header.size());
  }
  return table;
}

Table residual_rows(const Arc& arc, const OdResult& result) {
  Table table{{"epoch_utc", "station", "track", "component", "unit", "residual", "sigma", "filter_residual_sigmas",
               "fate", "truth_residual"}};
  std::map<std::size_t, Vector2> by_truth;
  for (const TrackAgainstTruth& track : result.tracks_against_truth)
    by_truth.insert(track.residuals.begin(), track.residuals.end());
  for (std::size_t index = 0; index < arc.points.size(); ++index) {
    const ArcPoint& point = arc.points[index];
    const PointOutcome& outcome = result.fit.sequential.points[index];
    for (int axis = 0; axis < size_of(point.measured.observable); ++axis) {
      const auto [name, unit, size] = component_of(point.measured.observable, axis);
      table.rows.push_back({format_epoch(point.measured.epoch, 6), arc.stations[point.station].name,
                            std::to_string(point.track + 1), name, unit, exact_text(outcome.residual[axis] / size),
                            exact_text(outcome.sigma[axis] / size), exact_text(outcome.filter_sigmas[axis]),
                            std::string(name_of(outcome.fate)),
                            by_truth.contains(index) ? exact_text(by_truth[index][axis] / size) : ""});
    }
  }
  return table;
}

std::string od_summary_text(const OdRig& rig, const OdInputs& inputs, const OdResult& result) {
  const SequentialFit& fit = result.fit.sequential;
  std::string text =
      fmt::format("{} {} in {} tracks, {}: {} used, {} edited, {} set aside.\n", inputs.arc.points.size(),
                  inputs.is_simulated ? "simulated measurements" : "measurements", inputs.arc.tracks.size(),
                  inputs.first_orbit ? "from a first orbit" : "with no first orbit", result.count(Fate::used),
                  result.count(Fate::edited), result.count(Fate::set_aside));
  for (const auto& [what, count] : inputs.skipped) text += fmt::format("Passed over {}: {}\n", count, what);
  text += fmt::format("\n{}\n{}\n", to_plain_text(residual_table(inputs.arc, result)),
                      to_plain_text(estimate_table(result)));
  if (!result.fit.manoeuvres.empty()) text += to_plain_text(manoeuvre_table(result)) + "\n";
  const auto coefficient = [&text](const char* name, double given, const Estimated& change) {
    if (change.sigma > 0)
      text += fmt::format("The {} coefficient is {:.3f} ± {:.3f}.\n", name, given + change.value, change.sigma);
  };
  coefficient("radiation", rig.forces.radiation_coefficient, fit.radiation);
  coefficient("drag", rig.forces.drag_coefficient, fit.drag);
  if (result.truth) text += fmt::format("The truth is {}.\n", result.truth->name);
  for (const std::string& warning : result.warnings) text += "WARNING: " + warning + "\n";
  for (const Check& check : result.checks) {
    if (!check.passed())
      text += fmt::format("{} is {}, and the limit is {}.\n", check.name, figure_text(check.value),
                          figure_text(check.limit));
  }
  return text + fmt::format("\n{} in {:.1f} s\n", result.passed() ? "PASSED" : "FAILED", result.wall_s);
}

}  // namespace starloop
