#include "controller/commands/study/presentation.hpp"

#include <algorithm>
#include <map>
#include <set>

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "ephem/core/linear_algebra.hpp"

namespace starloop {
namespace {

constexpr std::size_t longest_summary = 16;
constexpr std::size_t most_panels = 8;

struct Dimension {
  const char* key;
  double PointResult::*value;
};
constexpr std::array dimensions{Dimension{"angle_deg", &PointResult::angle_deg},
                                Dimension{"distance", &PointResult::distance},
                                Dimension{"sigma_deg", &PointResult::sigma_deg}};

struct Figure {
  const char* label;
  double (*of)(const ErrorTally&);
};
constexpr Figure rmse{"RMSE", [](const ErrorTally& tally) { return tally.errors.rms(); }};
constexpr Figure fatal_percent{"fatal rate, %", [](const ErrorTally& tally) { return 100 * tally.fatal_rate(); }};

Json row_of(const PointResult& point, const MethodResult& result) {
  Json row{{"method", name_of(result.method)},
           {"rmse", result.tally.errors.rms()},
           {"fatal_rate", result.tally.fatal_rate()},
           {"trials", result.tally.trials},
           {"no_fix", result.tally.trials - result.tally.errors.count()},
           {"predicted_rmse", result.predicted_covariance ? std::sqrt(result.predicted_covariance->trace()) : NAN}};
  for (const Dimension& dimension : dimensions) row[dimension.key] = point.*dimension.value;
  row.update({{"elapsed_s", point.elapsed_s}, {"zone", point.zone.empty() ? Json() : Json(point.zone)}});
  return row;
}

std::size_t value_count(std::span<const PointResult> points, const Dimension& dimension) {
  std::set<double> values;
  for (const PointResult& point : points) {
    if (!std::isnan(point.*dimension.value)) values.insert(point.*dimension.value);
  }
  return values.size();
}

/// Says where a point is, leaving out the noise unless it is swept.
std::string label_of(const PointResult& point, std::span<const PointResult> all, const Dimension* left_out = nullptr) {
  std::string label = point.zone;
  std::ranges::replace(label, '_', ' ');
  for (const Dimension& dimension : dimensions) {
    const double value = point.*dimension.value;
    const bool is_plain_noise =
        dimension.value == &PointResult::sigma_deg && all.front().sigma_deg == all.back().sigma_deg;
    if (&dimension == left_out || std::isnan(value) || is_plain_noise) continue;
    label += fmt::format("{}{} {}", label.empty() ? "" : ", ", dimension.key, figure_text(value, 5));
  }
  return label;
}

bool has_fatal_errors(std::span<const PointResult> points) {
  return std::ranges::any_of(points, [](const PointResult& point) {
    return std::ranges::any_of(point.methods, [](const MethodResult& result) { return result.tally.fatal > 0; });
  });
}

/// Against the dimension with most values. Other dimensions get a panel each, or a line each if there is one method.
std::vector<Chart> sweep_charts(std::span<const PointResult> points, const Figure& figure) {
  const Dimension& x = *std::ranges::max_element(
      dimensions, {}, [&](const Dimension& dimension) { return value_count(points, dimension); });
  std::vector<Chart> charts;
  std::map<std::string, std::size_t> groups;
  const bool one_method = points.front().methods.size() == 1;
  for (const PointResult& point : points) {
    const std::string label = label_of(point, points, &x);
    const auto [entry, is_new] = groups.try_emplace(label, groups.size());
    const std::size_t group = entry->second;
    if (group >= most_panels) continue;
    if (is_new && (charts.empty() || !one_method)) {
      const std::string_view subject = one_method ? name_of(point.methods[0].method) : label;
      charts.push_back({fmt::format("{}{}{}", figure.label, subject.empty() ? "" : ": ", subject),
                        {x.key, x.value != &PointResult::angle_deg},
                        {figure.label, one_method || figure.of == rmse.of}});
    }
    std::vector<Series>& series = charts[one_method ? 0 : group].series;
    for (std::size_t index = 0; index < point.methods.size(); ++index) {
      const Method method = point.methods[index].method;
      if (is_new)
        series.push_back({one_method ? label : std::string(name_of(method)),
                          {},
                          Series::Style::line,
                          one_method ? group : static_cast<std::size_t>(method)});
      series[one_method ? group : index].points.emplace_back(point.*x.value, figure.of(point.methods[index].tally));
    }
  }
  for (Chart& chart : charts) {
    for (Series& series : chart.series) {
      std::ranges::sort(series.points, {}, [](const Vector2& point) { return point.x(); });
      // A line through a few angles would suggest what lies between them.
      if (x.value == &PointResult::angle_deg && series.points.size() <= longest_summary)
        series.style = Series::Style::points;
    }
  }
  return charts;
}

Chart scatter_chart(const MethodResult& result, const std::string& label) {
  constexpr int ellipse_segments = 90;
  Chart chart{
      fmt::format("{}{}{}", name_of(result.method), label.empty() ? "" : ": ", label), {"x error"}, {"y error"}};
  chart.to_scale = true;
  if (result.predicted_covariance) {
    const Matrix2 root = root_of(Matrix2(result.predicted_covariance->topLeftCorner<2, 2>()));
    Series& ellipse = chart.series.emplace_back(Series{"predicted 3 sigma", {}, Series::Style::dashed, 6});
    for (int segment = 0; segment <= ellipse_segments; ++segment) {
      ellipse.points.emplace_back(3 * root * direction_of({2 * pi * segment / ellipse_segments, 0}).head<2>());
    }
  }
  chart.series.push_back({"", result.samples, Series::Style::points, static_cast<std::size_t>(result.method)});
  return chart;
}

std::vector<Chart> transfer_charts(const StudyCase& study_case, std::span<const PointResult> timeline) {
  Chart angle{"Earth-observer-Moon angle, with the fatal zone shaded",
              {"hours from departure"},
              {"degrees"},
              {{"", {}, Series::Style::line, 6}}};
  Chart error{"Error along the transfer", angle.x, {"RMSE, km", true}};
  for (const Method method : study_case.methods)
    error.series.push_back({std::string(name_of(method)), {}, Series::Style::line, static_cast<std::size_t>(method)});
  bool was_fatal = false;
  for (const PointResult& point : timeline) {
    const double hours = point.elapsed_s / hour;
    angle.series[0].points.emplace_back(hours, point.angle_deg);
    for (std::size_t index = 0; index < point.methods.size(); ++index)
      error.series[index].points.emplace_back(hours, point.methods[index].tally.errors.rms());
    const bool is_fatal = std::min(point.angle_deg, 180 - point.angle_deg) <= study_case.fatal_angle_deg;
    if (is_fatal && !was_fatal) angle.shaded.push_back({hours, hours});
    if (std::exchange(was_fatal, is_fatal)) angle.shaded.back().to = hours;
  }
  error.shaded = angle.shaded;
  return {angle, error};
}

}  // namespace

Table data_table(std::span<const PointResult> points) {
  Table table;
  const Json columns = row_of({}, {});
  for (const auto& column : columns.items()) table.header.push_back(column.key());
  for (const PointResult& point : points) {
    for (const MethodResult& result : point.methods) {
      std::vector<std::string>& cells = table.rows.emplace_back();
      for (const Json& value : row_of(point, result)) {
        cells.push_back(value.is_string() ? value.get<std::string>()
                                          : exact_text(value.is_number() ? value.get<double>() : NAN));
      }
    }
  }
  return table;
}

std::string json_lines(const StudyCase& study_case, const CaseResult& result) {
  std::string text;
  for (const PointResult& point : result.points) {
    for (const MethodResult& method : point.methods) {
      Json line{{"case", study_case.name}};
      line.update(row_of(point, method));
      text += to_text(line) + "\n";
    }
  }
  return text;
}

std::optional<Table> summary_table(const CaseResult& result) {
  if (result.points.size() > longest_summary) return std::nullopt;
  const bool show_fatal = has_fatal_errors(result.points);
  Table table{{show_fatal ? "RMSE (fatal rate)" : "RMSE"}};
  for (const MethodResult& method : result.points.front().methods) table.header.emplace_back(name_of(method.method));
  for (const PointResult& point : result.points) {
    std::vector<std::string>& row = table.rows.emplace_back(1, label_of(point, result.points));
    for (const MethodResult& method : point.methods) {
      row.push_back(figure_text(rmse.of(method.tally), 4) +
                    (show_fatal ? fmt::format(" ({} %)", figure_text(fatal_percent.of(method.tally))) : ""));
    }
  }
  return table;
}

void add_case(Page& page, const StudyCase& study_case, const CaseResult& result) {
  page.heading(study_case.title);
  if (!study_case.note.empty()) page.paragraph(study_case.note);
  const auto table = summary_table(result);
  if (table) page.table(*table);
  if (study_case.kind == CaseKind::transfer) return page.charts(transfer_charts(study_case, result.timeline));

  std::vector<Chart> charts;
  if (result.points.size() <= most_scatter_points) {
    for (const PointResult& point : result.points) {
      for (const MethodResult& method : point.methods)
        charts.push_back(scatter_chart(method, label_of(point, result.points)));
    }
  } else {
    charts = sweep_charts(result.points, rmse);
    const auto has_a_rate = [](const Series& series) {
      return std::ranges::any_of(series.points, [](const Vector2& point) { return point.y() > 0; });
    };
    std::ranges::copy_if(sweep_charts(result.points, fatal_percent), std::back_inserter(charts),
                         [&](const Chart& chart) { return std::ranges::any_of(chart.series, has_a_rate); });
  }
  page.charts(charts);
}

}  // namespace starloop
