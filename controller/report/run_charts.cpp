#include "controller/report/run_charts.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "nav/triangulation.hpp"

namespace starloop {
namespace {

using Style = Series::Style;

constexpr std::size_t ink = 6;
constexpr std::size_t grey = 1;
constexpr std::array<std::size_t, 6> body_colours{2, 1, 0, 3, 4, 7};
constexpr std::string_view positions = "JOIN positions USING (set_index)";
constexpr std::string_view sightings = "JOIN looks USING (set_index) JOIN sightings USING (first_frame)";

/// Every chart against time spans the whole run, and shades the faults.
Chart time_chart(LogReader& log, std::string title, Axis y, bool name_faults = false) {
  Chart chart{std::move(title), {"hours"}, std::move(y)};
  const SqlRow span = log.rows("SELECT min(elapsed_s), max(elapsed_s) FROM truth").at(0);
  chart.x.range = Vector2(number_in(span[0]), number_in(span[1])) / hour;
  for (const SqlRow& row : log.rows("SELECT start_s, end_s, name FROM faults")) {
    chart.shaded.push_back({number_in(row[0]) / hour, std::min(number_in(row[1]) / hour, chart.x.range->y()),
                            name_faults ? text_in(row[2]) : ""});
  }
  return chart;
}

std::vector<std::string> bodies_in(LogReader& log) {
  std::vector<std::string> bodies;
  for (const SqlRow& row : log.rows("SELECT body FROM looks GROUP BY body ORDER BY max(true_radius_deg) DESC"))
    bodies.push_back(text_in(row[0]));
  return bodies;
}

Chart by_body(LogReader& log, Chart chart, std::string_view value, std::string_view tables) {
  for (const std::string& body : bodies_in(log)) {
    chart.series.push_back({body, log.against_time(value, tables, "body = ?", {body}), Style::points,
                            body_colours[chart.series.size() % body_colours.size()]});
  }
  return chart;
}

}  // namespace

std::vector<std::string> estimator_names() {
  std::vector<std::string> names(names_of(Method{}).begin(), names_of(Method{}).end());
  names.insert(names.end(), {"filter", "smoother"});
  return names;
}

Chart trajectory_chart(LogReader& log) {
  constexpr double thousand_km = 1000;
  Chart chart{"About Earth, in the plane of the first orbit", {"thousand km"}, {"thousand km"}};
  chart.to_scale = true;
  Series spacecraft{"spacecraft", {}, Style::line, 0};
  Series moon{"Moon", {}, Style::dashed, grey};
  Series burns{"burns", {}, Style::points, ink};
  std::optional<Matrix23> plane;
  for (const SqlRow& row :
       log.rows("SELECT x_km, y_km, z_km, vx_km_s, vy_km_s, vz_km_s, moon_x_km, moon_y_km, moon_z_km, flown_x_m_s "
                "FROM truth LEFT JOIN burns USING (set_index) WHERE set_index % ? = 0 OR flown_x_m_s IS NOT NULL",
                {log.stride()})) {
    const auto vector_at = [&row](std::size_t first) {
      return Vector3(number_in(row[first]), number_in(row[first + 1]), number_in(row[first + 2]));
    };
    if (!plane) plane = tangent_axes(cross(vector_at(0), vector_at(3)) + 1e-9 * Vector3::UnitZ()) / thousand_km;
    spacecraft.points.emplace_back(*plane * vector_at(0));
    moon.points.emplace_back(*plane * vector_at(6));
    if (!std::isnan(number_in(row[9]))) burns.points.push_back(spacecraft.points.back());
  }
  chart.series = {{"Earth", {Vector2::Zero()}, Style::points, 2}, burns, spacecraft, moon};
  return chart;
}

Chart separation_chart(LogReader& log) {
  Chart chart = time_chart(log, "Angle between the two nearest bodies, with the fatal zone shaded",
                           {"degrees", false, Vector2(0, 180)});
  const double fatal = parse_number(log.fact("fatal_angle_deg")).value_or(default_fatal_angle / degree);
  chart.shaded = {{0, fatal, "fatal zone", Span::Along::y}, {180 - fatal, 180, "fatal zone", Span::Along::y}};
  chart.series = {{"", log.against_time("separation_deg", ""), Style::line, ink}};
  return chart;
}

std::vector<Chart> error_charts(LogReader& log) {
  std::vector<std::string> names = estimator_names();
  std::vector<Chart> charts;
  for (std::size_t colour = names.size(); colour-- > 0;) {
    const std::string& name = names[colour];
    Series errors{"error", log.against_time("error_km", positions, "method = ?", {name}),
                  name == "filter" || name == "smoother" ? Style::line : Style::points, colour};
    if (errors.points.empty()) continue;
    Series bound{"3 sigma", log.against_time("xx_km2 + yy_km2 + zz_km2", positions, "method = ?", {name}),
                 Style::dashed, grey};
    for (Vector2& point : bound.points) point.y() = 3 * std::sqrt(point.y());
    charts.push_back(time_chart(log, name, {"position error, km", true}, name == "filter"));
    charts.back().series = {errors, bound};
  }
  if (charts.size() > 1 && charts[0].title == "smoother") std::swap(charts[0], charts[1]);
  return charts;
}

std::vector<Chart> residual_charts(LogReader& log) {
  const bool is_wild = log.number("SELECT max(sigmas) FROM residuals") > 10;
  Chart residuals = by_body(log, time_chart(log, "The filter's residuals", {"sigmas", is_wild}),
                            is_wild ? "max(sigmas, 0.1)" : "sigmas", "JOIN residuals USING (set_index)");
  const double edit = parse_number(log.fact("edit_sigma")).value_or(NAN);
  residuals.series.push_back(
      {"rejected above", {{residuals.x.range->x(), edit}, {residuals.x.range->y(), edit}}, Style::dashed, ink});
  return {residuals, by_body(log, time_chart(log, "Sightings against the truth", {"error, arcsec", true}),
                             "error_arcsec", sightings)};
}

Chart timing_chart(LogReader& log) {
  Chart chart = time_chart(log, "Work for each set", {"ms", true});
  for (const char* node : {"stimulator", "camera", "nav", "whole"}) {
    chart.series.push_back({node, log.against_time(fmt::format("{}_ms", node), "JOIN timing USING (set_index)"),
                            Style::line, body_colours[chart.series.size()]});
  }
  return chart;
}

std::vector<Chart> comparison_charts(LogReader& first, LogReader& second) {
  std::vector<Chart> charts;
  const auto add = [&](const std::string& title, const char* label, std::string_view value, std::string_view tables,
                       std::string_view condition) {
    const auto series = [&](LogReader& log, const char* letter, std::size_t colour) {
      return Series{fmt::format("{}: {}", letter, log.name()), log.against_time(value, tables, condition, {title}),
                    Style::line, colour};
    };
    Chart chart{title, {"hours"}, {label, true}, {series(first, "A", 2), series(second, "B", 0)}};
    if (!chart.series[0].points.empty() || !chart.series[1].points.empty()) charts.push_back(std::move(chart));
  };
  for (const char* method : {"filter", "smoother", "lost_range", "wls"})
    add(method, "position error, km", "error_km", positions, "method = ?");
  for (const std::string_view body : names_of(Body{}))
    add(std::string(body), "sighting error, arcsec", "error_arcsec", sightings, "body = ?");
  return charts;
}

}  // namespace starloop
