#include "controller/run/score.hpp"

#include <set>

#include "ephem/core/linear_algebra.hpp"

namespace starloop {

double boresight_error(const LookRecord& record) {
  return angle_between(direction_of(record.measurement.attitude->pointing.centre),
                       direction_of(record.true_pointing.centre));
}

double sighting_error(const LookRecord& record) {
  return angle_between(record.measurement.sighting->direction, record.true_direction);
}

double sighting_nees(const LookRecord& record) {
  const Sighting& sighting = *record.measurement.sighting;
  const Matrix23 axes = tangent_axes(sighting.direction);
  return mahalanobis_squared(Vector2(axes * record.true_direction),
                             Matrix2(axes * sighting.covariance * axes.transpose()));
}

double position_nees(const PositionFix& fix, const State& truth) {
  return mahalanobis_squared(Vector3(fix.position - truth.position), fix.covariance);
}

void add_to(Score& score, const SetRecord& set) {
  constexpr int frames_per_look = 2;
  ++score.sets;
  std::set<Body> sought;
  std::set<Body> found;
  for (const LookRecord& record : set.looks) {
    const Measurement& measurement = record.measurement;
    score.frames += frames_per_look;
    score.frames_lost += frames_per_look - std::min(measurement.frames, frames_per_look);
    sought.insert(record.look.body);
    if (measurement.attitude) score.boresight_error.add(boresight_error(record));
    if (!measurement.sighting) continue;
    found.insert(record.look.body);
    for (Errors* errors : {&score.sightings, &score.sightings_of[record.look.body]}) {
      errors->size.add(sighting_error(record));
      errors->nees.add(sighting_nees(record));
    }
  }
  score.bodies_sought += sought.size();
  score.bodies_missed += sought.size() - found.size();
  score.collinear_sets += std::ranges::any_of(set.fixes, &PositionFix::nearly_collinear) ? 1 : 0;
  for (const PositionFix& fix : set.fixes) {
    score.positions[fix.method].size.add((fix.position - set.truth.position).norm());
    score.positions[fix.method].nees.add(position_nees(fix, set.truth));
  }
}

std::vector<Check> check_limits(const Score& score, const Limits& limits) {
  auto positions = score.positions;
  std::vector<Check> checks{
      {"sighting_error_arcsec_rms", score.sightings.size.rms() / arcsec, limits.sighting_error_arcsec_rms},
      {"wls_error_km_rms", positions[Method::wls].size.rms(), limits.wls_error_km_rms},
      {"sightings_missed_fraction", static_cast<double>(score.bodies_missed) / static_cast<double>(score.bodies_sought),
       limits.sightings_missed_fraction},
      {"frames_lost", static_cast<double>(score.frames_lost), limits.frames_lost},
  };
  std::erase_if(checks, [](const Check& check) { return check.limit == unlimited; });
  return checks;
}

}  // namespace starloop
