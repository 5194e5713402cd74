#include "controller/flight/recording/comparison.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "controller/flight/score/look_errors.hpp"
#include "controller/page/junit.hpp"
#include "ephem/core/rotations.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 5> stage_names{"frame", "centroids", "attitude", "direction", "position"};
constexpr std::array<std::string_view, 5> stage_units{"", "px", "arcsec", "arcsec", "km"};

struct Judge {
  Judge(std::uint64_t frame, Stage stage, double allowed, std::string about = "")
      : finding{frame, stage}, tolerance(allowed), subject(std::move(about)) {}

  Finding finding;
  double tolerance;
  std::string subject;

  Finding lost(std::string_view why) {
    finding.problem =
        fmt::format("{}the baseline has a result, and today has none{}{}", subject, why.empty() ? "" : ": ", why);
    return finding;
  }

  Finding by_truth(double baseline_error, double todays_error) {
    finding.change = todays_error - baseline_error;
    if (!(finding.change <= tolerance)) {
      finding.problem = fmt::format("{}the error grew from {:.3g} to {:.3g} {}, by more than {:g}", subject,
                                    baseline_error, todays_error, unit_of(finding.stage), tolerance);
    }
    return finding;
  }

  Finding by_baseline(double distance) {
    finding.change = distance;
    if (!(distance <= tolerance)) {
      finding.problem = fmt::format("{}it moved {:.3g} {} from the baseline, which is more than {:g}", subject,
                                    distance, unit_of(finding.stage), tolerance);
    }
    return finding;
  }
};

/// A roll counts for what it does at a tenth of a radian from the centre, as stars fix it about that much less well.
double attitude_arcsec(const Pointing& a, const Pointing& b) {
  constexpr double roll_weight = 0.1;
  const Vector3 turn = rotation_vector_of(camera_from_icrf(a) * camera_from_icrf(b).transpose());
  return turn.cwiseProduct(Vector3(1, 1, roll_weight)).norm() / arcsec;
}

Finding compare_centroids(Judge judge, const LookTruth& truth, const Measurement& baseline, const Measurement& today) {
  const LookTruth as_before{.stars = baseline.marks.matched_stars};
  const auto moved = centroid_error(today, as_before);
  if (!moved) return judge.lost(today.reason);
  const auto before = centroid_error(baseline, truth);
  const auto now = centroid_error(today, truth);
  return before && now ? judge.by_truth(*before, *now) : judge.by_baseline(*moved);
}

Finding compare_attitude(Judge judge, const LookTruth& truth, const Pointing& before, const Measurement& today) {
  if (!today.attitude) return judge.lost(today.reason);
  const Pointing& now = today.attitude->pointing;
  return truth.pointing
             ? judge.by_truth(attitude_arcsec(before, *truth.pointing), attitude_arcsec(now, *truth.pointing))
             : judge.by_baseline(attitude_arcsec(now, before));
}

Finding compare_estimate(Judge judge, const LookTruth& truth, const AttitudeEstimate& before,
                         const Measurement& today) {
  if (!today.estimate) return judge.lost(today.reason);
  const auto apart = [](const AttitudePair& a, const AttitudePair& b) {
    return attitude_arcsec(pointing_of(a.camera_from_icrf), pointing_of(b.camera_from_icrf));
  };
  return truth.attitudes ? judge.by_truth(apart(before, *truth.attitudes), apart(*today.estimate, *truth.attitudes))
                         : judge.by_baseline(apart(*today.estimate, before));
}

Finding compare_direction(Judge judge, const LookTruth& truth, const Measurement& baseline, const Measurement& today) {
  if (!today.sighting) return judge.lost(today.reason);
  if (is_of_an_older_limb_fit(baseline, today))
    judge.tolerance += older_fit_sigmas * std::sqrt(baseline.sighting->covariance.trace()) / arcsec;
  return truth.direction
             ? judge.by_truth(*sighting_error(baseline, truth) / arcsec, *sighting_error(today, truth) / arcsec)
             : judge.by_baseline(angle_between(today.sighting->direction, baseline.sighting->direction) / arcsec);
}

std::map<std::string, PositionFix> positions_in(const NavReport& report) {
  std::map<std::string, PositionFix> positions;
  for (const PositionFix& fix : report.fixes) positions[std::string(name_of(fix.method))] = fix;
  if (report.filter)
    positions["filter"] = {.position = report.filter->state.position,
                           .covariance = report.filter->covariance.topLeftCorner<3, 3>()};
  return positions;
}

}  // namespace

std::span<const std::string_view> names_of(Stage) { return stage_names; }
std::string_view unit_of(Stage stage) { return stage_units.at(static_cast<std::size_t>(stage)); }

void compare_look(std::vector<Finding>& findings, const RecordedLook& look, const Measurement& baseline,
                  const Measurement& today, const ReplayTolerances& tolerances) {
  const std::uint64_t frame = look.order.first_frame;
  if (!baseline.marks.matched_stars.empty())
    findings.push_back(
        compare_centroids({frame, Stage::centroids, tolerances.centroid_px}, look.truth, baseline, today));
  if (baseline.attitude)
    findings.push_back(compare_attitude({frame, Stage::attitude, tolerances.attitude_arcsec}, look.truth,
                                        baseline.attitude->pointing, today));
  if (baseline.estimate)
    findings.push_back(compare_estimate({frame_number(frame, Shot::body), Stage::attitude, tolerances.attitude_arcsec},
                                        look.truth, *baseline.estimate, today));
  if (baseline.sighting)
    findings.push_back(compare_direction(
        {frame_number(frame, Shot::body), Stage::direction, tolerances.direction_arcsec}, look.truth, baseline, today));
}

bool is_of_an_older_limb_fit(const Measurement& baseline, const Measurement& today) {
  return baseline.sighting && baseline.sighting->radius && !baseline.sighting->lasting && today.sighting &&
         today.sighting->lasting;
}

void compare_positions(std::vector<Finding>& findings, std::uint64_t frame, const std::optional<State>& truth,
                       const NavReport& baseline, const NavReport& today, const ReplayTolerances& tolerances) {
  const auto todays = positions_in(today);
  std::vector<Finding> by_method;
  for (const auto& [name, before] : positions_in(baseline)) {
    const double tolerance =
        tolerances.position_km + tolerances.position_sigma * std::sqrt(std::max(0.0, before.covariance.trace()));
    Judge judge{frame, Stage::position, tolerance, name + ": "};
    const auto now = todays.find(name);
    if (now == todays.end()) {
      by_method.push_back(judge.lost(""));
    } else if (truth) {
      by_method.push_back(
          judge.by_truth((before.position - truth->position).norm(), (now->second.position - truth->position).norm()));
    } else {
      by_method.push_back(judge.by_baseline((now->second.position - before.position).norm()));
    }
  }
  if (by_method.empty()) return;
  findings.push_back(*std::ranges::max_element(
      by_method, {}, [](const Finding& finding) { return std::pair(!finding.problem.empty(), finding.change); }));
}

std::string junit_xml(std::span<const Finding> findings) {
  std::vector<TestCase> cases(findings.size());
  std::ranges::transform(findings, cases.begin(), [](const Finding& finding) {
    return TestCase{std::string(name_of(finding.stage)), fmt::format("frame {}", finding.frame), finding.problem,
                    finding.stage == Stage::frame};
  });
  return junit_xml("starloop replay", stage_names, cases);
}

}  // namespace starloop
