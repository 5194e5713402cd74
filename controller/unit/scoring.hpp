#pragma once

#include <string>

#include "controller/base/check.hpp"
#include "controller/unit/answers.hpp"
#include "controller/unit/played.hpp"
#include "controller/unit/unit_calibration.hpp"

namespace starloop {

enum class TrialKind { still, slew, false_stars, body };
std::span<const std::string_view> names_of(TrialKind);

/// One sky of a plan. Those with the same name are reported together.
struct UnitTrial {
  TrialKind kind = TrialKind::still;
  std::string name;
  Played played;
};

struct JudgedAnswer {
  /// Since the sky was first shown.
  double seconds = 0;
  /// About the unit's own axes. In a slew it leaves out the part along the turn, which is the lag.
  Vector3 error = Vector3::Zero();
  std::optional<double> lag{};
};

struct TrialScore {
  TrialKind kind = TrialKind::still;
  std::string name;
  double rate = 0;
  std::vector<JudgedAnswer> right{};
  std::size_t wrong = 0;
  /// Until the first right answer arrived. It is infinite without one.
  double first_fix = unlimited;
  /// The share of the time from then on in which right answers kept coming, with one in a row forgiven.
  double availability = 0;
  double scenes_per_s = 0;
};

/// An answer that fits the sky before, and is at most half a second into this one, is stale and counts for nothing.
std::vector<TrialScore> score_trials(std::span<const UnitTrial> trials, std::span<const UnitAnswer> answers,
                                     const UnitCalibration& calibration, const Rig& rig);

/// The trials of one name.
struct GroupScore {
  TrialKind kind = TrialKind::still;
  std::string name;
  double rate = 0;
  std::size_t trials = 0;
  std::size_t right = 0;
  std::size_t wrong = 0;
  double availability = 0;
  double first_fix_median = NAN;
  double first_fix_worst = NAN;
  Vector3 error_rms = Vector3::Constant(NAN);
  double lag = NAN;
  double scenes_per_s = 0;
};

/// About the unit's axes, from the still skies.
struct UnitAccuracy {
  /// The mean of the skies' means. Its sigma holds the calibration's own.
  Vector3 bias = Vector3::Constant(NAN);
  Vector3 bias_sigma = Vector3::Constant(NAN);
  /// Sigma about the bias, and the part of that which is from one answer to the next on one sky.
  Vector3 noise = Vector3::Constant(NAN);
  Vector3 temporal_noise = Vector3::Constant(NAN);
  int roll_axis = 2;
};

struct UnitScore {
  UnitAccuracy accuracy;
  /// The still skies come first.
  std::vector<GroupScore> groups{};
  /// That rate and all below it had the limits' availability, and no wrong answer.
  double highest_rate = 0;
  /// Of its time tags, beyond the calibration's latency.
  double lag = NAN;
  std::size_t wrong = 0;
};

/// The first of `trials` must be a still one.
UnitScore score_unit(std::span<const TrialScore> trials, const UnitCalibration& calibration, const UnitLimits& limits);

std::vector<Check> checks_of(const UnitScore& score, const UnitLimits& limits);

}  // namespace starloop
