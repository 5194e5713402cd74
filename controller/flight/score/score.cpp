#include "controller/flight/score/score.hpp"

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

std::optional<ScoredPosition> scored_landmark_fix(const LookRecord& record) {
  const std::optional<Sighting>& sighting = record.measurement.sighting;
  if (!sighting || !sighting->landmarks || !sighting->radius) return std::nullopt;
  const double radius = sighting->radius->value;
  const double distance = record.true_distance * std::sin(record.true_radius) / std::sin(radius);
  const Matrix23 axes = tangent_axes(sighting->direction);
  Matrix3 by_offset;
  by_offset << -distance * axes.transpose(), distance / std::tan(radius) * sighting->direction;
  return scored(PositionFix{.position = -distance * sighting->direction,
                            .covariance = by_offset * offset_of(*sighting, axes).covariance * by_offset.transpose()},
                {-record.true_distance * *record.truth.direction});
}

double landmark_error(const Landmark& landmark, const LookRecord& record) {
  return angle_between(landmark.direction, record.true_distance * *record.truth.direction +
                                               record.target_from_icrf.transpose() * landmark.place);
}

void add_to(Errors& errors, const ScoredPosition& position) {
  errors.size.add(position.error);
  errors.nees.add(position.nees);
}

void add_to(Score& score, const SetRecord& set, const Epoch& settled) {
  ++score.sets;
  score.bodies_near.insert(set.near);
  std::set<BodyId> sought;
  std::set<BodyId> found;
  for (const LookRecord& record : set.looks) {
    const Measurement& measurement = record.measurement;
    score.frames += frames_per_look;
    score.frames_lost += frames_per_look - std::min<std::size_t>(measurement.frames, frames_per_look);
    sought.insert(record.order.look.body);
    if (measurement.attitude) score.boresight_error.add(*boresight_error(measurement, record.truth));
    score.tracker_frames += record.order.tracker_frames.size() + record.order.tracker_answers.size();
    score.tracker_fixes += measurement.tracker_fixes;
    if (const auto turns = attitude_errors(measurement, record.truth)) {
      for (const auto& [errors, turn] :
           {std::pair(&score.body_attitude, turns->body), {&score.camera_attitude, turns->camera}}) {
        errors->size.add(turn.angle);
        errors->nees.add(turn.nees);
      }
    }
    if (!measurement.sighting) continue;
    found.insert(record.order.look.body);
    if (const auto fix = scored_landmark_fix(record)) {
      add_to(score.landmark_fixes, *fix);
      score.landmarks += measurement.sighting->landmarks->found.size();
    }
    for (Errors* errors : {&score.sightings, &score.sightings_of[record.order.look.body]}) {
      errors->size.add(*sighting_error(measurement, record.truth));
      errors->nees.add(sighting_nees(record));
    }
  }
  score.bodies_sought += sought.size();
  score.bodies_missed += sought.size() - found.size();
  for (const LookRecord& record : set.looks) {
    // A missed body keeps the reason of its first look, which was aimed at it. The later ones only search around.
    const BodyId& body = record.order.look.body;
    if (found.insert(body).second) score.misses_of[body] = {score.misses_of[body].count + 1, record.measurement.reason};
  }

  const NavReport& report = set.report;
  score.collinear_sets += std::ranges::any_of(report.fixes, &PositionFix::nearly_collinear) ? 1 : 0;
  for (const PositionFix& fix : report.fixes) add_to(score.positions[fix.method], scored(fix, set.truth));
  if (const auto& filter = report.filter) {
    const Vector3 sigmas = filter->covariance.diagonal().head<3>().cwiseSqrt();
    score.final_error_sigma = (filter->state.position - set.truth.position).cwiseQuotient(sigmas).cwiseAbs().maxCoeff();
    if (set.epoch >= settled) {
      static const double three_sigma_nees = chi_square_limit(3, 3);
      const ScoredPosition position = scored(*filter, set.truth);
      add_to(score.filter, position);
      score.within_3_sigma += score.final_error_sigma <= 3 ? 1 : 0;
      score.inconsistent_sets += position.nees <= three_sigma_nees ? 0 : 1;
    }
  }
  score.sightings_rejected +=
      std::ranges::count(report.residuals, false, [](const Residual& residual) { return residual.verdict.accepted; });
  score.camera_restarts += set.camera_restarted ? 1 : 0;
  score.burns += report.burn ? 1 : 0;
  score.delta_v += set.flown_delta_v.norm();
}

}  // namespace starloop
