#include "controller/commands/range/program/training_report.hpp"

#include <fmt/format.h>

#include "controller/base/json.hpp"
#include "controller/page/page.hpp"

namespace starloop {
namespace {

constexpr int training_summary_format = 1;

double share_within(std::span<const RangeError> errors, double sigmas) {
  Moments within;
  for (const RangeError& one : errors) within.add(std::abs(one.error) < sigmas * one.sigma ? 1 : 0);
  return within.mean();
}

double largest(std::span<const RangeError> errors) {
  return std::abs(std::ranges::max(errors, {}, [](const RangeError& one) { return std::abs(one.error); }).error);
}

Table error_table(const Training& training) {
  Table table{{"on the test passes", "mean error, km"}, {{"this model", figure_text(mean_size(training.test))}}};
  if (!training.test_before.empty())
    table.rows.push_back({"before it was retrained", figure_text(mean_size(training.test_before))});
  table.rows.push_back(
      {"the geometric range alone", figure_text(mean_size(training.test, &RangeError::geometric_error))});
  table.rows.push_back({"the floor for any method", figure_text(training.floor)});
  return table;
}

std::string facts_of(const ModelFile& file, const Training& training) {
  const TabulatedOrbit::Segment& dates = file.model.orbit.segments.front();
  return fmt::format(
      "{} passes to train on, {} to validate and {} to test; epoch {} of {} was best.\n"
      "{:.1f} % of the errors are within 1 sigma and {:.1f} % within 3, where 68.3 and 99.7 are ideal. The largest is "
      "{} km.\n"
      "The model holds from {} to {} UTC, and would refuse {} of the test passes.",
      training.passes[0], training.passes[1], training.passes[2], training.best_epoch(), training.history.size(),
      100 * share_within(training.test, 1), 100 * share_within(training.test, 3), figure_text(largest(training.test)),
      format_epoch(dates.start, 0), format_epoch(dates.stop, 0), training.refused);
}

Chart loss_chart(const Training& training) {
  Chart chart{"Loss",
              {"epoch"},
              {"loss", true},
              {{"training", {}, Series::Style::line, 2}, {"validation", {}, Series::Style::line, 0}}};
  for (std::size_t epoch = 0; epoch < training.history.size(); ++epoch) {
    chart.series[0].points.emplace_back(epoch + 1, training.history[epoch].training);
    chart.series[1].points.emplace_back(epoch + 1, training.history[epoch].validation);
  }
  return chart;
}

Chart elevation_chart(const Training& training) {
  constexpr double band = 5 * degree;
  std::map<long, std::array<Moments, 3>> bands;
  for (const RangeError& one : training.test) {
    auto& [error, sigma, geometric] = bands[std::lround(one.elevation / band)];
    error.add(one.error);
    sigma.add(one.sigma);
    geometric.add(one.geometric_error);
  }
  Chart chart{"Error on the test passes",
              {"elevation, degrees"},
              {"RMS, km", true},
              {{"learned", {}, Series::Style::line, 2},
               {"its sigma", {}, Series::Style::dashed, 2},
               {"geometric", {}, Series::Style::line, 1}}};
  for (const auto& [number, moments] : bands) {
    for (std::size_t index = 0; index < moments.size(); ++index)
      chart.series[index].points.emplace_back(static_cast<double>(number) * band / degree, moments.at(index).rms());
  }
  return chart;
}

}  // namespace

Check check_of(const ModelFile& file, const Training& training) {
  return {"range_error_km_mean", mean_size(training.test), file.rig.limits.range_error_km_mean};
}

std::string training_json(const ModelFile& file, const Training& training, int indent) {
  return to_text({{"format", training_summary_format},
                  {"starloop_version", STARLOOP_VERSION},
                  {"passed", check_of(file, training).passed()},
                  {"range_error_km_mean", mean_size(training.test)},
                  {"range_error_km_max", largest(training.test)},
                  {"range_error_km_mean_before", mean_size(training.test_before)},
                  {"geometric_error_km_mean", mean_size(training.test, &RangeError::geometric_error)},
                  {"floor_km_mean", training.floor},
                  {"within_1_sigma_fraction", share_within(training.test, 1)},
                  {"within_3_sigma_fraction", share_within(training.test, 3)},
                  {"architecture", name_of(file.rig.range.architecture)},
                  {"form", name_of(file.rig.range.form)},
                  {"training_passes", training.passes[0]},
                  {"validation_passes", training.passes[1]},
                  {"test_passes", training.passes[2]},
                  {"test_passes_refused", training.refused},
                  {"best_epoch", training.best_epoch()},
                  {"validation_loss", training.history[training.best_epoch() - 1].validation},
                  {"wall_s", training.wall_s}},
                 indent);
}

std::string training_text(const ModelFile& file, const Training& training) {
  const Check check = check_of(file, training);
  return fmt::format("{}\n{}\n\n{} in {:.0f} s\n", to_plain_text(error_table(training)), facts_of(file, training),
                     check.passed() ? "PASSED" : fmt::format("The limit is {:g} km. FAILED", check.limit),
                     training.wall_s);
}

std::string training_page(ModelFile file, const Training& training) {
  const Check check = check_of(file, training);
  Page page("A range model for " + file.rig.object);
  page.banner(
      {check.passed() ? Banner::Mood::good : Banner::Mood::bad, check.passed() ? "PASSED" : "FAILED",
       fmt::format("The mean error is {} km, on simulated passes that it has not seen.", figure_text(check.value))});
  page.table(error_table(training));
  page.paragraph(facts_of(file, training));
  page.paragraph(fmt::format("Its orbit: {}.", fmt::join(file.sources, "; then ")));
  page.charts({loss_chart(training), elevation_chart(training)});
  page.heading("Its rig");
  page.code(to_toml(keys_of(file.rig)));
  return page.html();
}

}  // namespace starloop
