#include "controller/commands/study/results.hpp"

#include <algorithm>

#include "ephem/core/parallel.hpp"

namespace starloop {
namespace {

constexpr std::size_t most_samples = 1000;
constexpr std::size_t timeline_stretches = 500;

TrialSettings settings_of(const StudyCase& study_case, double sigma_deg) {
  const bool planar =
      std::ranges::all_of(study_case.bodies, [](const std::vector<double>& body) { return body.size() == 2; });
  return {study_case.methods, sigma_deg * degree, planar, study_case.range_sigma_percent / 100, study_case.weights};
}

PointResult with_methods(PointResult point, const StudyCase& study_case) {
  for (const Method method : study_case.methods) point.methods.push_back({method});
  return point;
}

void tally(PointResult& point, const std::vector<std::optional<Vector3>>& errors, const StudyCase& study_case,
           std::span<const Vector3> bodies) {
  const double fatal_distance = study_case.fatal_distance > 0 ? study_case.fatal_distance : nearest_range(bodies);
  for (std::size_t index = 0; index < errors.size(); ++index)
    point.methods[index].tally.add(errors[index], fatal_distance);
}

/// Also fills in what the geometry decides of the point.
std::vector<Vector3> bodies_at(PointResult& point, const StudyCase& study_case, const Ephemeris& ephemeris) {
  if (study_case.kind == CaseKind::transfer_points) {
    const PlanarTransfer transfer(study_case.transfer, ephemeris);
    point.elapsed_s = transfer.time_at_distance(point.distance);
    std::vector<Vector3> bodies = transfer.at(point.elapsed_s).bodies;
    point.angle_deg = angle_between(bodies[0], bodies[1]) / degree;
    return bodies;
  }
  std::vector<Vector3> bodies;
  bodies.reserve(study_case.bodies.size() + 1);
  for (const std::vector<double>& body : study_case.bodies)
    bodies.emplace_back(body[0], body[1], body.size() == 3 ? body[2] : 0);
  if (!std::isnan(point.distance)) bodies.emplace_back(point.distance * direction_of({point.angle_deg * degree, 0}));
  return bodies;
}

void run_point(PointResult& point, const StudyCase& study_case, const Random& random, bool keep_samples) {
  const std::vector<Vector3> bodies = bodies_at(point, study_case, Ephemeris());
  const TrialSettings settings = settings_of(study_case, point.sigma_deg);
  Trials trials(settings, random);
  for (std::int64_t trial = 0; trial < study_case.trials; ++trial) {
    const auto& errors = trials.draw(bodies);
    tally(point, errors, study_case, bodies);
    for (std::size_t index = 0; keep_samples && index < errors.size(); ++index) {
      std::vector<Vector2>& samples = point.methods[index].samples;
      if (errors[index] && samples.size() < most_samples) samples.emplace_back(errors[index]->head<2>());
    }
  }
  for (MethodResult& result : point.methods)
    result.predicted_covariance = predicted_covariance(result.method, bodies, settings);
}

CaseResult run_points(const StudyCase& study_case, std::int64_t seed) {
  const auto or_none = [](const std::vector<double>& list) { return list.empty() ? std::vector<double>{NAN} : list; };
  CaseResult result;
  for (const double sigma_deg : study_case.sigma_deg) {
    for (const double distance : or_none(study_case.distances)) {
      for (const double angle_deg : or_none(study_case.angles_deg))
        result.points.push_back(with_methods({"", sigma_deg, distance, angle_deg}, study_case));
    }
  }
  in_parallel(result.points.size(), [&](std::size_t index) {
    run_point(result.points[index], study_case, Random(seed, study_case.name, index),
              result.points.size() <= most_scatter_points);
  });
  return result;
}

CaseResult run_transfer(const StudyCase& study_case, std::int64_t seed) {
  const Ephemeris ephemeris;
  const PlanarTransfer transfer(study_case.transfer, ephemeris);
  const double sigma_deg = study_case.sigma_deg.front();
  Trials trials(settings_of(study_case, sigma_deg), Random(seed, study_case.name));
  CaseResult result;
  for (const char* zone : {"whole", "outside_fatal_zone", "inside_fatal_zone"})
    result.points.push_back(with_methods({zone, sigma_deg}, study_case));

  const auto steps = static_cast<std::size_t>(study_case.duration_s / study_case.step_s) + 1;
  for (std::size_t step = 0; step < steps; ++step) {
    const double elapsed = static_cast<double>(step) * study_case.step_s;
    const auto [observer, bodies] = transfer.at(elapsed);
    const double angle_deg = angle_between(bodies[0], bodies[1]) / degree;
    if (step % (1 + steps / timeline_stretches) == 0) {
      result.timeline.push_back(with_methods({"", sigma_deg, observer.norm(), angle_deg, elapsed}, study_case));
    }
    const auto& errors = trials.draw(bodies, observer);
    // The first WLS fix has no earlier one to take weights from. It is plain LS, whose error would swamp the RMS.
    if (step == 0 && study_case.weights == Weights::previous_fix && steps > 1) continue;
    const bool is_fatal = std::min(angle_deg, 180 - angle_deg) <= study_case.fatal_angle_deg;
    for (PointResult* point : {&result.points[0], &result.points[is_fatal ? 2 : 1], &result.timeline.back()})
      tally(*point, errors, study_case, bodies);
  }
  return result;
}

}  // namespace

CaseResult run_case(const StudyCase& study_case, std::int64_t seed) {
  return study_case.kind == CaseKind::transfer ? run_transfer(study_case, seed) : run_points(study_case, seed);
}

}  // namespace starloop
