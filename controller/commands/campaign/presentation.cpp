#include "controller/commands/campaign/presentation.hpp"

#include <fmt/format.h>

#include "controller/base/json.hpp"
#include "controller/page/page.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int campaign_summary_format = 1;
constexpr std::size_t filter_error = 0;
constexpr std::size_t nees = 1;
constexpr std::size_t most_curves = 8;
constexpr std::size_t most_runs_drawn = 500;
constexpr std::size_t most_failures_listed = 100;
constexpr std::array<std::pair<const char*, double>, 5> percentiles{
    {{"min", 0}, {"p50", 0.5}, {"p90", 0.9}, {"p99", 0.99}, {"max", 1}}};

/// One figure of one point's runs.
struct Spread {
  std::vector<double> sorted;
  Moments moments;

  /// The least value that this share of the runs do not exceed.
  double at(double share) const {
    const auto rank = static_cast<std::size_t>(std::ceil(share * static_cast<double>(sorted.size()) - 1e-9));
    return sorted.empty() ? NAN : sorted[std::max<std::size_t>(rank, 1) - 1];
  }
};

struct Point {
  std::vector<std::string> values;

  std::array<std::size_t, 3> endings{};
  std::array<Spread, campaign_figures.size()> spreads{};
};

std::vector<Point> points_of(const Campaign& campaign) {
  std::vector<Point> points(campaign.plan.points());
  for (std::size_t index = 0; index < points.size(); ++index) points[index].values = campaign.plan.values_of(index);
  for (const RunResult& result : campaign.results) {
    Point& point = points[result.run % points.size()];
    ++point.endings.at(static_cast<std::size_t>(result.ending));
    for (std::size_t figure = 0; figure < result.figures.size(); ++figure) {
      if (std::isnan(result.figures.at(figure))) continue;
      point.spreads.at(figure).sorted.push_back(result.figures.at(figure));
      point.spreads.at(figure).moments.add(result.figures.at(figure));
    }
  }
  for (Point& point : points) {
    for (Spread& spread : point.spreads) std::ranges::sort(spread.sorted);
  }
  return points;
}

/// By how it ended, and then by the filter's error.
const RunResult& worst_of(const Campaign& campaign) {
  return *std::ranges::max_element(campaign.results, {}, [](const RunResult& result) {
    return std::pair(result.ending, std::fmax(0, result.figures[filter_error]));
  });
}

std::string command_for(const Campaign& campaign, const RunResult& result) {
  return "starloop " + shell_line(run_arguments(campaign.folder, campaign.plan, result.run));
}

std::string fate_of(const RunResult& result) {
  if (result.ending == Ending::broke) return "broke: " + result.reason;
  return fmt::format("had a filter error of {} km{}", figure_text(result.figures[filter_error]),
                     result.reason.empty() ? "" : ", and failed " + result.reason);
}

std::string tally_of(const Campaign& campaign) {
  const std::size_t left = campaign.plan.runs() - campaign.results.size();
  return fmt::format("Of {} runs, {} passed, {} were over a limit and {} broke{}.", campaign.plan.runs(),
                     campaign.count(Ending::passed), campaign.count(Ending::over_limit), campaign.count(Ending::broke),
                     left > 0 ? fmt::format("; {} are still to fly", left) : "");
}

Table table_for(const CampaignPlan& plan, std::initializer_list<std::string> columns) {
  Table table;
  std::ranges::transform(plan.sweeps, std::back_inserter(table.header), &Sweep::key);
  table.header.insert(table.header.end(), columns);
  return table;
}

Table overview(const CampaignPlan& plan, std::span<const Point> points) {
  Table table =
      table_for(plan, {"passed", "over limit", "broke", "filter km: median", "90 %", "99 %", "worst", "mean NEES"});
  for (const Point& point : points) {
    std::vector<std::string>& row = table.rows.emplace_back(point.values);
    for (const std::size_t count : point.endings) row.push_back(std::to_string(count));
    for (const auto& [name, share] : std::span(percentiles).subspan(1))
      row.push_back(figure_text(point.spreads[filter_error].at(share)));
    row.push_back(figure_text(point.spreads[nees].moments.mean()));
  }
  return table;
}

void add_figure(Page& page, const CampaignPlan& plan, std::span<const Point> points, std::size_t figure,
                std::vector<Chart>& charts) {
  Table table = table_for(
      plan, {campaign_figures.at(figure).label + std::string(": mean"), "least", "median", "90 %", "99 %", "greatest"});
  Chart chart{campaign_figures.at(figure).label,
              {campaign_figures.at(figure).label},
              {"% of the runs at or below", false, Vector2(0, 100)}};
  bool has_any = false;
  for (const Point& point : points) {
    const Spread& spread = point.spreads.at(figure);
    has_any = has_any || spread.at(1) > 0;
    std::vector<std::string>& row = table.rows.emplace_back(point.values);
    row.push_back(figure_text(spread.moments.mean()));
    for (const auto& [name, share] : percentiles) row.push_back(figure_text(spread.at(share)));
    if (chart.series.size() == most_curves) continue;
    Series& curve = chart.series.emplace_back(
        Series{fmt::format("{}", fmt::join(point.values, ", ")), {}, Series::Style::line, chart.series.size()});
    const auto count = static_cast<double>(std::min(spread.sorted.size(), most_runs_drawn));
    for (int rank = 1; rank <= count; ++rank) curve.points.emplace_back(spread.at(rank / count), 100 * rank / count);
  }
  if (!has_any) return;
  page.table(table);
  charts.push_back(chart);
}

}  // namespace

std::size_t Campaign::count(Ending ending) const { return std::ranges::count(results, ending, &RunResult::ending); }

std::string campaign_csv(const Campaign& campaign) {
  Table table = table_for(campaign.plan, {"seed", "run", "ending"});
  std::ranges::transform(campaign_figures, std::back_inserter(table.header), &Figure::name);
  table.header.emplace_back("reason");
  for (const RunResult& result : campaign.results) {
    std::vector<std::string>& row = table.rows.emplace_back(campaign.plan.values_of(result.run));
    row.insert(row.end(), {std::to_string(campaign.plan.seed_of(result.run)), std::to_string(result.run),
                           std::string(name_of(result.ending))});
    std::ranges::transform(result.figures, std::back_inserter(row), exact_text);
    row.push_back(result.reason);
  }
  return to_csv(table);
}

std::string campaign_json(const Campaign& campaign, int indent) {
  Json points = Json::array();
  for (const Point& point : points_of(campaign)) {
    Json json{{"values", Json::object()},
              {"runs_passed", point.endings[0]},
              {"runs_over_limit", point.endings[1]},
              {"runs_broke", point.endings[2]}};
    for (std::size_t index = 0; index < point.values.size(); ++index)
      json["values"][campaign.plan.sweeps[index].key] = point.values[index];
    for (std::size_t figure = 0; figure < campaign_figures.size(); ++figure) {
      Json& spread = json[campaign_figures.at(figure).name] = {{"mean", point.spreads.at(figure).moments.mean()}};
      for (const auto& [name, share] : percentiles) spread[name] = point.spreads.at(figure).at(share);
    }
    points.push_back(json);
  }
  return to_text({{"format", campaign_summary_format},
                  {"starloop_version", STARLOOP_VERSION},
                  {"flown_by", campaign.plan.version},
                  {"passed", campaign.passed()},
                  {"runs", campaign.plan.runs()},
                  {"runs_passed", campaign.count(Ending::passed)},
                  {"runs_over_limit", campaign.count(Ending::over_limit)},
                  {"runs_broke", campaign.count(Ending::broke)},
                  {"worst_run", worst_of(campaign).run},
                  {"worst_run_command", command_for(campaign, worst_of(campaign))},
                  {"points", points}},
                 indent);
}

std::string campaign_text(const Campaign& campaign) {
  const RunResult& worst = worst_of(campaign);
  return fmt::format("{}\n{}\nThe worst {}\n  {}\n", to_plain_text(overview(campaign.plan, points_of(campaign))),
                     tally_of(campaign), fate_of(worst), command_for(campaign, worst));
}

std::string campaign_page(const Campaign& campaign) {
  const std::vector<Point> points = points_of(campaign);
  Page page("A campaign of " + campaign.plan.title);
  page.banner({campaign.passed() ? Banner::Mood::good : Banner::Mood::bad, campaign.passed() ? "PASSED" : "FAILED",
               tally_of(campaign)});
  page.paragraph(fmt::format("Starloop {} flew these runs.", campaign.plan.version));
  page.table(overview(campaign.plan, points));
  page.paragraph(
      fmt::format("The worst run {}. This repeats it, with a report of its own:", fate_of(worst_of(campaign))));
  page.code(command_for(campaign, worst_of(campaign)));

  page.heading("Percentiles");
  page.paragraph("Runs that broke are left out. With fewer than 100 seeds, the 99th percentile is the greatest.");
  std::vector<Chart> charts;
  for (std::size_t figure = 0; figure < campaign_figures.size(); ++figure)
    add_figure(page, campaign.plan, points, figure, charts);
  page.heading("Distributions");
  if (points.size() > 1) page.paragraph("Each curve is a row of the tables, and is named by its swept values.");
  if (points.size() > most_curves) page.paragraph(fmt::format("Of the first {} rows.", most_curves));
  page.charts(charts);

  Table failures = table_for(campaign.plan, {"seed", "it"});
  for (const RunResult& result : campaign.results) {
    if (result.ending == Ending::passed || failures.rows.size() == most_failures_listed) continue;
    std::vector<std::string>& row = failures.rows.emplace_back(campaign.plan.values_of(result.run));
    row.insert(row.end(), {std::to_string(campaign.plan.seed_of(result.run)), fate_of(result)});
  }
  if (failures.rows.empty()) return page.html();
  page.heading("Runs that did not pass");
  if (failures.rows.size() == most_failures_listed) page.paragraph("These are the first; runs.csv has them all.");
  page.table(failures);
  return page.html();
}

}  // namespace starloop
