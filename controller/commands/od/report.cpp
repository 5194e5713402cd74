#include "controller/commands/od/report.hpp"

#include <fmt/core.h>

#include "controller/commands/od/summary.hpp"
#include "controller/page/page.hpp"

namespace starloop {
namespace {

using Style = Series::Style;

constexpr std::array<std::size_t, 5> colours{2, 0, 3, 4, 7};
constexpr std::size_t ink = 6;
constexpr std::size_t grey = 1;
constexpr std::size_t most_points_drawn = 3000;
constexpr double edge_sigmas = 6;

class Plotter {
 public:
  explicit Plotter(const Arc& arc) : arc_(arc), unit_(arc.end() - arc.start() > 2 * day ? day : hour) {}

  double time_of(const Epoch& epoch) const { return (epoch - arc_.start()) / unit_; }

  Chart chart(std::string title, Axis y) const {
    return {std::move(title),
            {fmt::format("{} from {} UTC", unit_ == day ? "days" : "hours", format_epoch(arc_.start(), 0))},
            std::move(y)};
  }

  template <typename Item>
  Series series(std::string name, std::span<const Item> items, const auto& value, Style style,
                std::size_t colour) const {
    Series made{std::move(name), {}, style, colour};
    for (std::size_t index = 0; index < items.size(); index += 1 + items.size() / most_points_drawn)
      made.points.emplace_back(time_of(items[index].epoch), value(items[index]));
    return made;
  }

  /// Anything further out is drawn at the edge.
  Chart residuals(std::string title, std::span<const PointOutcome> outcomes,
                  Vector2 (*in_sigmas)(const PointOutcome&)) const {
    std::map<std::string, Series> by_name;
    for (std::size_t index = 0; index < outcomes.size(); index += 1 + outcomes.size() / most_points_drawn) {
      const ArcPoint& point = arc_.points[index];
      const Observable observable = point.measured.observable;
      for (int axis = 0; axis < size_of(observable); ++axis) {
        const bool is_used = outcomes[index].fate == Fate::used;
        const std::string name = is_used ? component_of(observable, axis).name : "rejected";
        const std::size_t colour = is_used ? colours.at(2 * static_cast<std::size_t>(observable) + axis) : ink;
        by_name.try_emplace(name, Series{name, {}, Style::points, colour})
            .first->second.points.emplace_back(time_of(point.epoch),
                                               std::clamp(in_sigmas(outcomes[index])[axis], -edge_sigmas, edge_sigmas));
      }
    }
    Chart made = bounded(std::move(title));
    for (auto& [name, one] : by_name) made.series.push_back(std::move(one));
    return made;
  }

  /// With lines at 3 sigma.
  Chart bounded(std::string title) const {
    Chart made = chart(std::move(title), {"sigmas"});
    for (const double bound : {-3, 3})
      made.series.push_back({"", {{0, bound}, {time_of(arc_.end()), bound}}, Style::dashed, grey});
    return made;
  }

  Chart uncertainty(std::string title, std::span<const StateEstimate> orbit) const {
    Chart made = chart(std::move(title), {"3 sigma, m", true});
    for (int axis = 0; axis < 3; ++axis) {
      made.series.push_back(series(
          axis_names.at(axis), orbit,
          [axis](const StateEstimate& one) { return 3 * position_sigmas(one)[axis] / metre; }, Style::line,
          colours.at(axis)));
    }
    return made;
  }

  Chart offsets(std::string title, std::span<const Difference> differences) const {
    Chart made = chart(std::move(title), {"m"});
    for (int axis = 0; axis < 3; ++axis)
      made.series.push_back(series(
          axis_names.at(axis), differences, [axis](const Difference& one) { return one.offset[axis] / metre; },
          Style::line, colours.at(axis)));
    return made;
  }

  Chart distances(std::string title, std::span<const Difference> differences) const {
    Chart made = chart(std::move(title), {"m"});
    made.series = {
        series(
            "distance", differences, [](const Difference& one) { return one.offset.norm() / metre; }, Style::line, ink),
        series(
            "3 sigma", differences, [](const Difference& one) { return 3 * one.sigmas.norm() / metre; }, Style::dashed,
            grey)};
    return made;
  }

 private:
  const Arc& arc_;
  double unit_;
};

void add_verdict(Page& page, const OdInputs& inputs, const OdResult& result) {
  page.banner({result.passed() ? Banner::Mood::good : Banner::Mood::bad, result.passed() ? "PASSED" : "FAILED",
               fmt::format("{} of {} {} were used, {}.", result.count(Fate::used), inputs.arc.points.size(),
                           inputs.is_simulated ? "simulated measurements" : "measurements",
                           inputs.first_orbit ? "from a first orbit" : "with no first orbit")});
  for (const std::string& warning : result.warnings) page.banner({Banner::Mood::neutral, "WARNING", warning});
  std::vector<Tile> tiles(result.checks.size());
  std::ranges::transform(result.checks, tiles.begin(), [](const Check& check) {
    return limit_tile(check.name, check.value, check.limit, check.passed());
  });
  page.tiles(tiles);
  page.table(estimate_table(result));
  if (!result.fit.manoeuvres.empty()) page.table(manoeuvre_table(result));
  for (const std::string& note : inputs.notes) page.paragraph(note);
  if (inputs.skipped.empty()) return;
  Table skipped{{"records passed over", "count"}};
  for (const auto& [what, count] : inputs.skipped) skipped.rows.push_back({what, std::to_string(count)});
  page.table(skipped);
}

void add_cross_checks(Page& page, const Plotter& plot, const OdResult& result) {
  page.heading("Cross-checks");
  page.paragraph(
      fmt::format("{} % of the filter's differences from the smoother are within 3 sigma, and 95 % should be. The "
                  "batch fit took {} iterations, and has no process noise.",
                  figure_text(100 * share_within(result.consistency, 3)), result.fit.batch.iterations));
  Chart consistency = plot.bounded("Filter less smoother");
  const std::span<const StateEstimate> filter = result.fit.sequential.filter;
  for (int axis = 0; axis < 3; ++axis) {
    consistency.series.push_back(plot.series(
        axis_names.at(axis), filter,
        [&](const StateEstimate& one) { return result.consistency[&one - filter.data()][axis]; }, Style::line,
        colours.at(axis)));
  }
  page.charts({consistency, plot.offsets("Batch less smoother", result.batch_less_smoother)});
}

void add_prediction(Page& page, const Plotter& plot, const OdResult& result) {
  if (result.tested_prediction.empty()) return;
  page.heading("Prediction");
  page.paragraph(fmt::format("From the measurements up to {} UTC alone.",
                             format_epoch(result.tested_prediction.front().epoch, 0)));
  if (result.prediction_errors.empty())
    return page.charts({plot.uncertainty("Its uncertainty", result.tested_prediction)});
  page.charts({plot.offsets("Prediction less truth", result.prediction_errors),
               plot.distances("Its error", result.prediction_errors)});
  page.table(difference_table(result.prediction_errors));
}

}  // namespace

std::string od_report(const std::string& title, OdRig rig, const OdInputs& inputs, const OdResult& result) {
  const Plotter plot(inputs.arc);
  const SequentialFit& fit = result.fit.sequential;
  Page page(fmt::format("The orbit of {}: {}", rig.object, title));
  add_verdict(page, inputs, result);

  page.heading("Residuals");
  page.paragraph("RA and azimuth are across the sky. A residual beyond 6 sigma is drawn at 6.");
  page.charts({plot.residuals("Against the filter's prediction", fit.points,
                              [](const PointOutcome& one) { return one.filter_sigmas; }),
               plot.residuals("Against the smoothed orbit", fit.points,
                              [](const PointOutcome& one) { return Vector2(one.residual.cwiseQuotient(one.sigma)); })});
  page.table(residual_table(inputs.arc, result));

  page.heading("Uncertainty");
  page.charts({plot.uncertainty("Filter", fit.filter), plot.uncertainty("Smoother", fit.smoother)});
  if (result.truth) {
    page.heading("Against the truth");
    page.paragraph(fmt::format("The truth is {}.", result.truth->name));
    page.charts({plot.offsets("Smoother less truth", result.smoother_errors),
                 plot.distances("Its error", result.smoother_errors)});
    page.table(difference_table(result.smoother_errors));
  }
  add_prediction(page, plot, result);
  add_cross_checks(page, plot, result);
  page.heading("Tracks");
  page.table(track_table(inputs.arc, result));
  page.heading("To repeat this");
  page.paragraph("Save the rig below as resolved.toml, and give `starloop od resolved.toml`.");
  page.code(to_toml(keys_of(rig)));
  return page.html();
}

}  // namespace starloop
