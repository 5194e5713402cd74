#include "controller/unit/scoring.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 4> trial_kind_names{"still", "slew", "false_stars", "body"};
constexpr double longest_staleness = 0.5;

double availability_in(std::span<const JudgedAnswer> right, double seconds, double period) {
  constexpr double forgiven_periods = 2.5;
  if (right.empty() || seconds <= right.front().seconds) return 0;
  double lost = 0;
  for (std::size_t index = 0; index < right.size(); ++index) {
    const double gap = (index + 1 < right.size() ? right[index + 1].seconds : seconds) - right[index].seconds;
    if (gap > forgiven_periods * period) lost += gap - period;
  }
  return 1 - lost / (seconds - right.front().seconds);
}

GroupScore group_of(std::span<const TrialScore> trials, const TrialScore& first) {
  GroupScore group{first.kind, first.name, first.rate};
  std::vector<double> first_fixes;
  Vector3 squares = Vector3::Zero();
  Moments availability;
  Moments scene_rate;
  Moments lag;
  for (const TrialScore& trial : trials) {
    if (trial.name != first.name) continue;
    group.right += trial.right.size();
    group.wrong += trial.wrong;
    first_fixes.push_back(trial.first_fix);
    availability.add(trial.availability);
    scene_rate.add(trial.scenes_per_s);
    std::vector<double> lags;
    for (const JudgedAnswer& answer : trial.right) {
      squares += answer.error.cwiseAbs2();
      if (answer.lag) lags.push_back(*answer.lag);
    }
    // The way out and the way back count alike, so that a bias cancels. One without the other gives NaN.
    lag.add(trimmed_mean(lags));
  }
  group.trials = first_fixes.size();
  group.availability = availability.mean();
  group.first_fix_median = median(first_fixes);
  group.first_fix_worst = std::ranges::max(first_fixes);
  group.error_rms = (squares / static_cast<double>(group.right)).cwiseSqrt();
  group.lag = lag.mean();
  group.scenes_per_s = scene_rate.mean();
  return group;
}

UnitAccuracy accuracy_in(std::span<const TrialScore> trials, const UnitCalibration& calibration) {
  UnitAccuracy accuracy;
  calibration.unit_from_display.col(2).cwiseAbs().maxCoeff(&accuracy.roll_axis);
  const Vector3 calibrated_variance =
      calibration.unit_from_display.cwiseAbs2() * calibration.scatter.cwiseAbs2() / calibration.skies;
  for (int axis = 0; axis < 3; ++axis) {
    Moments means;
    Moments variances;
    for (const TrialScore& trial : trials) {
      if (trial.kind != TrialKind::still || trial.right.empty()) continue;
      Moments errors;
      for (const JudgedAnswer& answer : trial.right) errors.add(answer.error[axis]);
      means.add(errors.mean());
      variances.add(square(errors.sigma()));
    }
    const auto skies = static_cast<double>(means.count());
    const double between = square(means.sigma()) * skies / (skies - 1);
    accuracy.bias[axis] = means.mean();
    accuracy.bias_sigma[axis] = std::sqrt(between / skies + calibrated_variance[axis]);
    accuracy.noise[axis] = std::sqrt(between + variances.mean());
    accuracy.temporal_noise[axis] = std::sqrt(variances.mean());
  }
  return accuracy;
}

}  // namespace

std::span<const std::string_view> names_of(TrialKind) { return trial_kind_names; }

std::vector<TrialScore> score_trials(std::span<const UnitTrial> trials, std::span<const UnitAnswer> answers,
                                     const UnitCalibration& calibration, const Rig& rig) {
  const double wrong_angle = rig.plan.wrong_deg * degree;
  std::vector<TrialScore> scores;
  for (const auto& [kind, name, played] : trials)
    scores.push_back({.kind = kind,
                      .name = name,
                      .rate = played.first.turn_rate.norm(),
                      .scenes_per_s = static_cast<double>(played.scenes.size()) / (played.end - played.start())});
  for (const auto& [arrival, stamp, numbers] : answers) {
    const double time = stamp - calibration.latency;
    // A line cannot be of a sky that came after it, whatever time it gives.
    const auto next = std::ranges::upper_bound(trials, std::min(time, arrival), {},
                                               [](const UnitTrial& trial) { return trial.played.dark_from; });
    if (!numbers || next == trials.begin() || time > trials.back().played.end) continue;
    const Played& played = (next - 1)->played;
    TrialScore& score = scores[next - trials.begin() - 1];
    const Matrix3 attitude = calibration.unit_from_display.transpose() * unit_from_icrf(*numbers, rig.unit.convention);
    const auto [error, shown_at] = place_in(played, attitude, time);
    const bool is_early = time < played.start() + longest_staleness;
    const bool is_stale = is_early && next - 1 != trials.begin() &&
                          place_in((next - 2)->played, attitude, time).error.norm() < wrong_angle;
    const bool is_right = error.norm() < wrong_angle && arrival > played.start() &&
                          std::abs(time - shown_at.value_or(time)) < longest_staleness;
    if (!is_right) {
      score.wrong += is_stale ? 0 : 1;
      continue;
    }
    score.first_fix = std::min(score.first_fix, arrival - played.start());
    score.right.push_back({std::max(0.0, time - played.start()), calibration.unit_from_display * error,
                           shown_at ? std::optional(time - *shown_at) : std::nullopt});
  }
  for (std::size_t index = 0; index < trials.size(); ++index) {
    const Played& played = trials[index].played;
    std::ranges::stable_sort(scores[index].right, {}, &JudgedAnswer::seconds);
    scores[index].availability =
        availability_in(scores[index].right, played.end - played.start(), 1 / rig.unit.rate_hz);
  }
  return scores;
}

UnitScore score_unit(std::span<const TrialScore> trials, const UnitCalibration& calibration, const UnitLimits& limits) {
  UnitScore score{accuracy_in(trials, calibration)};
  for (const TrialScore& trial : trials) {
    score.wrong += trial.wrong;
    if (std::ranges::count(score.groups, trial.name, &GroupScore::name) == 0)
      score.groups.push_back(group_of(trials, trial));
  }
  double lowest_lost = unlimited;
  for (const GroupScore& group : score.groups) {
    if (group.kind == TrialKind::slew &&
        (group.wrong > 0 || group.right == 0 || group.availability < limits.availability_fraction))
      lowest_lost = std::min(lowest_lost, group.rate);
  }
  // An error of attitude counts for less time at a higher rate, until the display's refresh is all that is left.
  constexpr double ample_rate = 0.5 * degree;
  double weights = 0;
  double lags = 0;
  for (const GroupScore& group : score.groups) {
    if (group.kind != TrialKind::slew || group.rate >= lowest_lost) continue;
    score.highest_rate = std::max(score.highest_rate, group.rate);
    if (std::isnan(group.lag)) continue;
    weights += square(std::min(group.rate, ample_rate));
    lags += square(std::min(group.rate, ample_rate)) * group.lag;
  }
  score.lag = lags / weights;
  return score;
}

std::vector<Check> checks_of(const UnitScore& score, const UnitLimits& limits) {
  constexpr double rounding = 1e-9;
  const UnitAccuracy& accuracy = score.accuracy;
  std::vector<Check> checks;
  for (int axis = 0; axis < 3; ++axis) {
    const bool is_roll = axis == accuracy.roll_axis;
    checks.push_back({fmt::format("bias_{}_arcsec", "xyz"[axis]), std::abs(accuracy.bias[axis]) / arcsec,
                      is_roll ? limits.roll_bias_arcsec : limits.bias_arcsec});
    checks.push_back({fmt::format("noise_{}_arcsec", "xyz"[axis]), accuracy.noise[axis] / arcsec,
                      is_roll ? limits.roll_noise_arcsec : limits.noise_arcsec});
  }
  checks.push_back(
      {"availability_fraction", score.groups.front().availability, limits.availability_fraction, "", true});
  for (const GroupScore& group : score.groups) {
    if (group.kind == TrialKind::false_stars || group.kind == TrialKind::body)
      checks.push_back(
          {"availability with " + group.name, group.availability, limits.disturbed_availability_fraction, "", true});
  }
  checks.push_back({"first_fix_s", score.groups.front().first_fix_worst, limits.first_fix_s});
  checks.push_back({"rate_deg_s", score.highest_rate / degree * (1 + rounding), limits.rate_deg_s, "", true});
  checks.push_back({"lag_ms", std::abs(score.lag) / millisecond, limits.lag_ms});
  checks.push_back({"wrong_answers", static_cast<double>(score.wrong), limits.wrong_answers});
  std::erase_if(checks, [](const Check& check) { return check.limit == (check.is_floor ? 0 : unlimited); });
  // With every limit lifted, a unit that said nothing would otherwise pass.
  checks.push_back({"right_answers", static_cast<double>(score.groups.front().right), 1, "", true});
  return checks;
}

}  // namespace starloop
