#include "controller/commands/test/presentation.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/page/junit.hpp"
#include "controller/page/page.hpp"

namespace starloop {
namespace {

constexpr int unit_test_format = 1;
constexpr std::array<const char*, 3> unit_axis_names{"x", "y", "z"};
constexpr std::string_view unseen_by_a_test =
    "The bias and the lag are what has changed since the calibration, which took all that it saw for the bench's. The "
    "noise holds "
    "the display's and the collimator's errors as well as the unit's.";

std::string problem_with(const Check& check) {
  if (check.passed()) return "";
  return fmt::format("The unit's {} is {}, and must be at {} {}.", check.name, figure_text(check.value),
                     check.is_floor ? "least" : "most", figure_text(check.limit));
}

const char* verdict_on(const UnitOutcome& outcome) {
  if (!outcome.error.empty()) return "ENDED EARLY";
  return outcome.reason().empty() ? "PASSED" : "FAILED";
}

Json arcsec_list(const Vector3& angles) { return {angles.x() / arcsec, angles.y() / arcsec, angles.z() / arcsec}; }

std::string seconds_text(double seconds) { return std::isinf(seconds) ? "never" : figure_text(seconds, 2); }

Table accuracy_table(const UnitAccuracy& accuracy) {
  Table table{{"about its axis", "bias, arcsec", "its sigma", "noise, arcsec", "of which temporal"}};
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<std::string>& row = table.rows.emplace_back(
        1, fmt::format("{}{}", unit_axis_names[axis], axis == accuracy.roll_axis ? " (roll)" : ""));
    for (const Vector3* angles : {&accuracy.bias, &accuracy.bias_sigma, &accuracy.noise, &accuracy.temporal_noise})
      row.push_back(fmt::format("{:.1f}", (*angles)[axis] / arcsec));
  }
  return table;
}

Table group_table(const UnitScore& score) {
  Table table{{"trial", "right", "wrong", "available, %", "first fix, s", "at worst", "RMS across, arcsec", "lag, ms",
               "scenes/s"}};
  for (const GroupScore& group : score.groups) {
    const bool is_slew = group.kind == TrialKind::slew;
    const double across = std::sqrt(group.error_rms.squaredNorm() - square(group.error_rms[score.accuracy.roll_axis]));
    table.rows.push_back({group.name, std::to_string(group.right), std::to_string(group.wrong),
                          fmt::format("{:.0f}", 100 * group.availability), seconds_text(group.first_fix_median),
                          seconds_text(group.first_fix_worst), figure_text(across / arcsec),
                          is_slew ? figure_text(group.lag / millisecond, 2) : "",
                          is_slew ? fmt::format("{:.0f}", group.scenes_per_s) : ""});
  }
  return table;
}

Table check_table(std::span<const Check> checks) {
  Table table{{"limit on", "value", "limit", ""}};
  for (const Check& check : checks)
    table.rows.push_back({check.name, figure_text(check.value),
                          fmt::format("{} {}", check.is_floor ? ">=" : "<=", figure_text(check.limit)),
                          check.passed() ? "ok" : "FAILED"});
  return table;
}

std::string headline_of(const UnitOutcome& outcome) {
  const LineCounts& lines = outcome.lines;
  return fmt::format(
      "The highest rate held is {:g} deg/s. Its time tags lag {} ms more than the {} ms of the calibration.{}",
      outcome.score->highest_rate / degree, figure_text(outcome.score->lag / millisecond, 2),
      figure_text(outcome.calibration.latency / millisecond, 2),
      lines.unreadable > 0
          ? fmt::format(" {} of its lines could not be read; the last was {}.", lines.unreadable, lines.last_fault)
          : "");
}

std::vector<Chart> unit_charts(const UnitOutcome& outcome) {
  Chart across{"Still skies: errors across the boresight", {"sky"}, {"arcsec"}};
  Chart roll{"Still skies: errors of roll", {"sky"}, {"arcsec"}};
  for (int axis = 0; axis < 3; ++axis) {
    Series points{unit_axis_names[axis], {}, Series::Style::points, static_cast<std::size_t>(axis)};
    for (std::size_t sky = 0; sky < outcome.trials.size() && outcome.trials[sky].kind == TrialKind::still; ++sky) {
      const std::vector<JudgedAnswer>& right = outcome.trials[sky].right;
      for (std::size_t index = 0; index < right.size(); ++index)
        points.points.emplace_back(
            static_cast<double>(sky) + 1 + 0.7 * static_cast<double>(index) / static_cast<double>(right.size()),
            right[index].error[axis] / arcsec);
    }
    (axis == outcome.score->accuracy.roll_axis ? roll : across).series.push_back(std::move(points));
  }
  Series available{""};
  for (const GroupScore& group : outcome.score->groups) {
    if (group.kind <= TrialKind::slew) available.points.emplace_back(group.rate / degree, 100 * group.availability);
  }
  return {across, roll, {"Availability against rate", {"deg/s"}, {"%", false, Vector2(0, 105)}, {available}}};
}

}  // namespace

std::string UnitOutcome::reason() const {
  const auto failed = std::ranges::find_if_not(checks, &Check::passed);
  return !error.empty() || failed == checks.end() ? error : problem_with(*failed);
}

Json json_of(const UnitOutcome& outcome) {
  const std::string reason = outcome.reason();
  Json json{{"format", unit_test_format},
            {"starloop_version", STARLOOP_VERSION},
            {"passed", reason.empty()},
            {"completed", outcome.error.empty()},
            {"reason", reason.empty() ? Json() : Json(reason)},
            {"lines", outcome.lines.read},
            {"lines_unreadable", outcome.lines.unreadable}};
  if (!outcome.score) return json;
  const auto& [accuracy, groups, highest_rate, lag, wrong] = *outcome.score;
  json.update({{"bias_arcsec", arcsec_list(accuracy.bias)},
               {"bias_sigma_arcsec", arcsec_list(accuracy.bias_sigma)},
               {"noise_arcsec", arcsec_list(accuracy.noise)},
               {"temporal_noise_arcsec", arcsec_list(accuracy.temporal_noise)},
               {"roll_axis", unit_axis_names[accuracy.roll_axis]},
               {"availability_fraction", groups.front().availability},
               {"first_fix_s_median", groups.front().first_fix_median},
               {"first_fix_s_max", groups.front().first_fix_worst},
               {"highest_rate_deg_s", highest_rate / degree},
               {"lag_ms", lag / millisecond},
               {"wrong_answers", wrong}});
  for (const GroupScore& group : groups) {
    json["trials"].push_back({{"name", group.name},
                              {"kind", name_of(group.kind)},
                              {"skies", group.trials},
                              {"right_answers", group.right},
                              {"wrong_answers", group.wrong},
                              {"availability_fraction", group.availability},
                              {"first_fix_s_median", group.first_fix_median},
                              {"error_arcsec_rms", arcsec_list(group.error_rms)},
                              {"lag_ms", group.lag / millisecond},
                              {"scenes_per_s", group.kind == TrialKind::slew ? group.scenes_per_s : NAN}});
  }
  for (const Check& check : outcome.checks)
    json["limits"][check.name] = {{"value", check.value}, {"limit", check.limit}, {"passed", check.passed()}};
  return json;
}

std::string text_of(const UnitOutcome& outcome) {
  std::string text;
  if (outcome.score) {
    text = fmt::format("{}\n{}\n{}\n{}\n\n{}\n", to_plain_text(accuracy_table(outcome.score->accuracy)),
                       to_plain_text(group_table(*outcome.score)), headline_of(outcome), unseen_by_a_test,
                       to_plain_text(check_table(outcome.checks)));
  }
  return fmt::format("{}{}. {}", text, verdict_on(outcome), outcome.reason());
}

std::string page_of(const UnitOutcome& outcome, const std::string& title) {
  Page page("Test of " + title);
  const std::string reason = outcome.reason();
  page.banner({reason.empty() ? Banner::Mood::good : Banner::Mood::bad, verdict_on(outcome),
               reason.empty() ? "The unit is within the rig's limits." : reason});
  if (!outcome.score) return page.html();
  page.paragraph(headline_of(outcome));
  page.heading("Accuracy");
  page.table(accuracy_table(outcome.score->accuracy));
  page.paragraph(unseen_by_a_test);
  page.charts(unit_charts(outcome));
  page.heading("Trials");
  page.table(group_table(*outcome.score));
  page.paragraph(
      "In a slew, the error along the turn is given as a lag. A rate says nothing of the unit once the stars step "
      "further between two scenes than they are wide.");
  page.heading("Limits");
  page.table(check_table(outcome.checks));
  return page.html();
}

std::string junit_of(const UnitOutcome& outcome) {
  constexpr std::array<std::string_view, 1> suites{"unit"};
  std::vector<TestCase> cases{{"unit", "the whole plan was flown", outcome.error, true}};
  for (const Check& check : outcome.checks) cases.push_back({"unit", check.name, problem_with(check)});
  return junit_xml("starloop test", suites, cases);
}

}  // namespace starloop
