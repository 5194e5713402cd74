#include "controller/run/score.hpp"

#include <set>

#include "ephem/core/linear_algebra.hpp"

namespace starloop {

double sighting_nees(const LookRecord& record) {
  const SightingOffset offset = offset_of(*record.measurement.sighting, tangent_axes(*record.truth.direction));
  return mahalanobis_squared(offset.angles, Matrix2(offset.covariance.topLeftCorner<2, 2>()));
}

ScoredPosition scored(const PositionFix& fix, const State& truth) {
  const Vector3 error = fix.position - truth.position;
  return {fix.position, fix.covariance, error.norm(), mahalanobis_squared(error, fix.covariance)};
}

ScoredPosition scored(const StateEstimate& estimate, const State& truth) {
  return scored(
      PositionFix{.position = estimate.state.position, .covariance = estimate.covariance.topLeftCorner<3, 3>()}, truth);
}

void add_to(Errors& errors, const ScoredPosition& position) {
  errors.size.add(position.error);
  errors.nees.add(position.nees);
}

void add_to(Score& score, const SetRecord& set, const Epoch& settled) {
  ++score.sets;
  std::set<Body> sought;
  std::set<Body> found;
  for (const LookRecord& record : set.looks) {
    const Measurement& measurement = record.measurement;
    score.frames += frames_per_look;
    score.frames_lost += frames_per_look - std::min<std::size_t>(measurement.frames, frames_per_look);
    sought.insert(record.order.look.body);
    if (measurement.attitude) score.boresight_error.add(*boresight_error(measurement, record.truth));
    if (!measurement.sighting) continue;
    found.insert(record.order.look.body);
    for (Errors* errors : {&score.sightings, &score.sightings_of[record.order.look.body]}) {
      errors->size.add(*sighting_error(measurement, record.truth));
      errors->nees.add(sighting_nees(record));
    }
  }
  score.bodies_sought += sought.size();
  score.bodies_missed += sought.size() - found.size();
  for (const LookRecord& record : set.looks) {
    // A body's first look is the one aimed at it, and has the telling reason.
    const Body body = record.order.look.body;
    if (found.insert(body).second) score.misses_of[body] = {score.misses_of[body].count + 1, record.measurement.reason};
  }

  const NavReport& report = set.report;
  score.collinear_sets += std::ranges::any_of(report.fixes, &PositionFix::nearly_collinear) ? 1 : 0;
  for (const PositionFix& fix : report.fixes) add_to(score.positions[fix.method], scored(fix, set.truth));
  if (report.filter && set.epoch >= settled) add_to(score.filter, scored(*report.filter, set.truth));
  if (const auto& filter = report.filter) {
    const Vector3 sigmas = filter->covariance.diagonal().head<3>().cwiseSqrt();
    score.final_error_sigma = (filter->state.position - set.truth.position).cwiseQuotient(sigmas).cwiseAbs().maxCoeff();
  }
  score.sightings_rejected +=
      std::ranges::count(report.residuals, false, [](const Residual& residual) { return residual.verdict.accepted; });
  score.camera_restarts += set.camera_restarted ? 1 : 0;
  score.burns += report.burn ? 1 : 0;
  score.delta_v += set.flown_delta_v.norm();
}

std::vector<Check> check_limits(const Score& score, const Limits& limits) {
  auto positions = score.positions;
  std::vector<Check> checks{
      {"sighting_error_arcsec_rms", score.sightings.size.rms() / arcsec, limits.sighting_error_arcsec_rms},
      {"wls_error_km_rms", positions[Method::wls].size.rms(), limits.wls_error_km_rms},
      {"filter_error_km_rms", score.filter.size.rms(), limits.filter_error_km_rms},
      {"smoother_error_km_rms", score.smoother.size.rms(), limits.smoother_error_km_rms},
      {"position_nees_mean", score.filter.nees.mean(), limits.position_nees_mean},
      {"final_error_sigma", score.final_error_sigma, limits.final_error_sigma},
      {"arrival_miss_km", score.arrival_miss, limits.arrival_miss_km},
      {"sightings_missed_fraction", static_cast<double>(score.bodies_missed) / static_cast<double>(score.bodies_sought),
       limits.sightings_missed_fraction},
      {"frames_lost", static_cast<double>(score.frames_lost), limits.frames_lost},
  };
  if (const auto& pace = score.pace) {
    checks.push_back({"deadlines_missed_fraction",
                      static_cast<double>(pace->deadlines_missed) / static_cast<double>(pace->sets_due),
                      limits.deadlines_missed_fraction});
    checks.push_back(
        {"frame_to_estimate_ms_p99", pace->frame_to_estimate.at(0.99) / millisecond, limits.frame_to_estimate_ms_p99});
  }
  std::erase_if(checks, [](const Check& check) { return check.limit == unlimited; });
  return checks;
}

}  // namespace starloop
