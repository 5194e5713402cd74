#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "controller/base/check.hpp"
#include "controller/flight/score/look_errors.hpp"
#include "controller/nodes/bench/bench_score.hpp"
#include "controller/nodes/truth/pacer.hpp"
#include "controller/rig/rig.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {

/// Errors, and the same errors squared and weighed by their claimed covariance (NEES).
struct Errors {
  Moments size;
  Moments nees;
  /// Of positions, from the log, once the run is over.
  double median = NAN;
};

struct Misses {
  std::size_t count = 0;
  std::string last_reason;
};

/// Running totals, whose memory does not grow with the run.
struct Score {
  std::size_t sets = 0;
  std::size_t frames = 0;
  std::size_t frames_lost = 0;
  /// A body counts once in a set, however many fields were searched for it.
  std::size_t bodies_sought = 0;
  std::size_t bodies_missed = 0;
  std::size_t collinear_sets = 0;
  Moments boresight_error;
  Errors body_attitude;
  Errors camera_attitude;
  std::size_t tracker_frames = 0;
  std::size_t tracker_fixes = 0;
  Errors sightings;
  std::map<BodyId, Errors> sightings_of;
  /// The position that each frame's landmarks give, and how many landmarks those were.
  Errors landmark_fixes;
  std::size_t landmarks = 0;
  std::map<Method, Errors> positions;
  std::map<BodyId, Misses> misses_of;
  /// Once settled.
  Errors filter;
  Errors smoother;
  /// The filter's sets whose worst axis is within 3 sigma, and those whose whole error is as rare as 3 sigma or rarer.
  std::size_t within_3_sigma = 0;
  std::size_t inconsistent_sets = 0;
  std::set<BodyId> bodies_near;
  std::size_t sightings_rejected = 0;
  std::size_t camera_restarts = 0;
  std::size_t burns = 0;
  double delta_v = 0;
  double final_error_sigma = NAN;
  double arrival_miss = NAN;
  std::optional<BenchScore> bench;
  std::optional<PaceScore> pace;
};

void add_to(Score& score, const SetRecord& set, const Epoch& settled);

/// A position that was estimated in any way, beside the truth.
struct ScoredPosition {
  Vector3 position;
  Matrix3 covariance;
  double error = 0;
  double nees = 0;
};
ScoredPosition scored(const PositionFix& fix, const State& truth);
ScoredPosition scored(const StateEstimate& estimate, const State& truth);
void add_to(Errors& errors, const ScoredPosition& position);

/// The position about its body that a look's landmarks give. Empty for any other look.
std::optional<ScoredPosition> scored_landmark_fix(const LookRecord& record);

/// The angle from the true way to the place that the map gives it.
double landmark_error(const Landmark& landmark, const LookRecord& record);

/// Of a look that has a sighting.
double sighting_nees(const LookRecord& record);

}  // namespace starloop
