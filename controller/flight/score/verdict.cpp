#include "controller/flight/score/verdict.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "controller/nodes/platform/platform.hpp"
#include "controller/page/table.hpp"

namespace starloop {
namespace {

// An honest filter has 0.3 % of its sets beyond 3 sigma. One whose sigmas are 1.75 times too small has this many.
constexpr double most_inconsistent_fraction = 0.2;
// Ten times the ideal, so that a few sets which are far out fail a run too.
constexpr double most_nees_mean = 30;
// Beyond any electric thruster. A chemical engine keeps it up for an hour or two at most.
constexpr double strong_push = 0.01 * metre;

std::string why_never_sighted(const BodyId& body, const Score& score) {
  const std::string start = fmt::format("The spacecraft came near {} and never sighted it", name_of(body));
  const auto misses = score.misses_of.find(body);
  if (misses == score.misses_of.end())
    return start + ": nav never looked, as when a body is too near the Sun or too thin a crescent.";
  return fmt::format("{}, in {} tries; the last failed with \"{}\".", start, misses->second.count,
                     misses->second.last_reason);
}

Check near_bodies_sighted(const Score& score, const Rig& rig) {
  std::set<BodyId> near = score.bodies_near;
  // A trajectory is about Earth unless it says otherwise, so only another centre shows what the flight is for.
  if (rig.trajectory.centre != Body::earth) near.insert(rig.trajectory.centre);
  Check check{"near_bodies_never_sighted"};
  for (const BodyId& body : near) {
    if (std::ranges::count(rig.nav.targets.candidates, body) == 0 || score.sightings_of.contains(body)) continue;
    ++check.value;
    check.reason = why_never_sighted(body, score);
  }
  return check;
}

/// Thrust explains any path, so a file with the wrong centre or units shows only as a burn that no engine makes.
Check burns_are_credible(const FileFindings& findings, const Limits& limits) {
  Check check{"strong_burn_h", 0, limits.strong_burn_h};
  for (const FileFindings::Burn& burn : findings.burns) {
    const double length = burn.end - burn.start;
    if (burn.delta_v < strong_push * length || length / hour <= check.value) continue;
    check.value = length / hour;
    check.reason = fmt::format(
        "To follow its file the spacecraft must burn {} m/s over {} hours, so the file's centre, axes or units are "
        "probably not what it says.",
        figure_text(burn.delta_v / metre), figure_text(check.value));
  }
  return check;
}

std::vector<Check> filter_is_consistent(const Score& score, const Limits& limits) {
  const double fraction = static_cast<double>(score.inconsistent_sets) / static_cast<double>(score.filter.size.count());
  const double nees = score.filter.nees.mean();
  const std::string reason = fmt::format(
      "The filter is surer than it should be: its error is beyond 3 sigma in {} of {} sets, and its mean NEES is {} "
      "where 3 is honest.",
      score.inconsistent_sets, score.filter.size.count(), figure_text(nees));
  std::vector<Check> checks{{"inconsistent_sets_fraction", fraction, most_inconsistent_fraction, reason}};
  if (limits.position_nees_mean == unlimited) checks.push_back({"position_nees_mean", nees, most_nees_mean, reason});
  return checks;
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

}  // namespace

std::vector<Check> checks_of(const Score& score, const std::optional<FileFindings>& findings, const Rig& rig) {
  std::vector<Check> checks;
  if (findings && rig.limits.strong_burn_h != unlimited) checks.push_back(burns_are_credible(*findings, rig.limits));
  if (rig.limits.require_near_body && platform_of(rig.telescope)->flies())
    checks.push_back(near_bodies_sighted(score, rig));
  if (rig.limits.require_consistency && score.filter.size.count() > 0)
    std::ranges::move(filter_is_consistent(score, rig.limits), std::back_inserter(checks));
  if (const Moments& nees = score.camera_attitude.nees; rig.limits.require_consistency && nees.count() > 0)
    checks.push_back(
        {"attitude_nees_mean", nees.mean(), most_nees_mean,
         fmt::format("The attitude filter is surer than it should be: its mean NEES is {} where 3 is honest.",
                     figure_text(nees.mean()))});
  std::ranges::move(check_limits(score, rig.limits), std::back_inserter(checks));
  return checks;
}

std::string reason_among(std::span<const Check> checks) {
  const auto failed = std::ranges::find_if_not(checks, &Check::passed);
  if (failed == checks.end()) return "";
  if (!failed->reason.empty()) return failed->reason;
  if (std::isnan(failed->value)) return fmt::format("The run gave no {}, and the rig has a limit on it.", failed->name);
  return fmt::format("The run's {} is {}, and its limit is {}.", failed->name, figure_text(failed->value),
                     figure_text(failed->limit));
}

}  // namespace starloop
