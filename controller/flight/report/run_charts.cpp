#include "controller/flight/report/run_charts.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "nav/fixes/triangulation.hpp"

namespace starloop {
namespace {

using Style = Series::Style;

constexpr std::size_t ink = 6;
constexpr std::size_t grey = 1;
constexpr std::array<std::size_t, 6> body_colours{2, 1, 0, 3, 4, 7};
constexpr std::array<std::size_t, 5> companion_colours{grey, 3, 4, 5, 7};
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

/// An older log lacks the table.
bool has_rows(LogReader& log, const std::string& table) {
  return log.number("SELECT count(*) FROM sqlite_master WHERE name = ?", {table}) > 0 &&
         log.number("SELECT count(*) FROM " + table) > 0;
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
  // A log with no table of bodies is about Earth, and has the Moon beside the truth.
  const std::string bodies = log.number("SELECT count(*) FROM sqlite_master WHERE name = 'bodies'") > 0
                                 ? "bodies"
                                 : "(SELECT set_index, 'earth' AS body, 1 AS is_centre, 0 AS x_km, 0 AS y_km, 0 AS "
                                   "z_km, 0 AS vx_km_s, 0 AS vy_km_s, "
                                   "0 AS vz_km_s FROM truth UNION ALL SELECT set_index, 'moon', 0, moon_x_km, "
                                   "moon_y_km, moon_z_km, 0, 0, 0 FROM truth)";
  const auto states_of = [&](const std::string& table, const std::string& condition, const SqlRow& values) {
    std::vector<State> states;
    for (const SqlRow& row : log.rows(
             fmt::format("SELECT a.x_km - c.x_km, a.y_km - c.y_km, a.z_km - c.z_km, a.vx_km_s - c.vx_km_s, "
                         "a.vy_km_s - c.vy_km_s, a.vz_km_s - c.vz_km_s FROM {} AS a JOIN {} AS c USING (set_index) "
                         "WHERE c.is_centre AND {} ORDER BY set_index",
                         table, bodies, condition),
             values)) {
      Vector6 numbers;
      std::ranges::transform(row, numbers.begin(), number_in);
      states.push_back({numbers.head<3>(), numbers.tail<3>()});
    }
    return states;
  };
  const std::vector<State> flight = states_of("truth", "set_index % ? = 0", {log.stride()});
  const std::vector<SqlRow> names =
      log.rows(fmt::format("SELECT DISTINCT body, is_centre FROM {} ORDER BY 2 DESC", bodies));
  if (flight.empty() || names.empty()) return {};

  const auto distance_of = [](const State& state) { return state.position.norm(); };
  const double extent = distance_of(*std::ranges::max_element(flight, {}, distance_of));
  const auto [unit, unit_name] = extent > 3e7 ? std::pair(1e6, "million km")
                                              : (extent > 1e4 ? std::pair(1e3, "thousand km") : std::pair(1.0, "km"));
  const Matrix23 plane =
      tangent_axes(cross(flight.front().position, flight.front().velocity) + 1e-9 * Vector3::UnitZ()) / unit;
  const auto series_of = [&plane](std::string name, const std::vector<State>& states, Style style, std::size_t colour) {
    Series series{std::move(name), {}, style, colour};
    for (const State& state : states) series.points.emplace_back(plane * state.position);
    return series;
  };

  const std::string centre = text_in(names.front()[0]);
  Chart chart{fmt::format("About {}, in the plane of the first orbit", centre), {unit_name}, {unit_name}};
  chart.to_scale = true;
  chart.series = {{centre, {Vector2::Zero()}, Style::points, 2}, series_of("spacecraft", flight, Style::line, 0)};
  const std::string burning = bodies == "bodies" ? "SELECT set_index FROM burns UNION SELECT set_index FROM readings"
                                                 : "SELECT set_index FROM burns";
  const std::vector<State> burns = states_of("truth", fmt::format("set_index IN ({})", burning), {});
  if (!burns.empty()) chart.series.insert(chart.series.begin() + 1, series_of("burns", burns, Style::points, ink));
  std::size_t drawn = 0;
  for (const SqlRow& name : std::span(names).subspan(1)) {
    const std::vector<State> path = states_of(bodies, "a.body = ? AND set_index % ? = 0", {name[0], log.stride()});
    // One that is far outside the flight would shrink it to a dot.
    constexpr double widest_view = 3;
    if (path.empty() || distance_of(path.front()) > widest_view * extent) continue;
    chart.series.push_back(
        series_of(text_in(name[0]), path, Style::dashed, companion_colours[drawn++ % companion_colours.size()]));
  }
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

std::vector<Chart> attitude_charts(LogReader& log) {
  constexpr std::string_view estimates = "JOIN looks USING (set_index) JOIN attitude_estimates USING (first_frame)";
  if (!has_rows(log, "attitude_estimates")) return {};
  std::vector<Chart> charts;
  for (const char* part : {"camera", "body"}) {
    charts.push_back(time_chart(log, fmt::format("The {}'s attitude at each look", part), {"error, arcsec", true}));
    charts.back().series = {
        {"error", log.against_time(fmt::format("{}_error_arcsec", part), estimates), Style::points, 0},
        {"3 sigma", log.against_time(fmt::format("3 * {}_sigma_arcsec", part), estimates), Style::dashed, grey}};
  }
  return charts;
}

std::vector<Chart> landmark_charts(LogReader& log) {
  constexpr std::string_view fixes = "JOIN looks USING (set_index) JOIN landmark_fixes USING (first_frame)";
  constexpr std::int64_t most_places = 3000;
  if (!has_rows(log, "landmark_fixes")) return {};
  Chart errors = time_chart(log, "The position from each frame's landmarks", {"error, km", true});
  errors.series = {{"error", log.against_time("error_km", fixes), Style::points, 0},
                   {"3 sigma", log.against_time("3 * sigma_km", fixes), Style::points, grey}};
  Chart counts = time_chart(log, "Landmarks in each frame", {"count"});
  counts.series = {{"found", log.against_time("found", fixes), Style::points, 2},
                   {"rejected", log.against_time("rejected", fixes), Style::points, 0}};
  Chart places{"Where they are",
               {"longitude, degrees east", false, Vector2(-180, 180)},
               {"latitude, degrees", false, Vector2(-90, 90)}};
  for (const std::string& body : bodies_in(log)) {
    Series series{body, {}, Style::points, body_colours[places.series.size() % body_colours.size()]};
    for (const SqlRow& row : log.rows(R"(
        SELECT longitude_deg, latitude_deg FROM landmarks JOIN looks USING (first_frame)
        WHERE body = ? AND landmarks.rowid % (1 + (SELECT count(*) FROM landmarks) / ?) = 0)",
                                      {body, most_places}))
      series.points.emplace_back(number_in(row[0]), number_in(row[1]));
    if (!series.points.empty()) places.series.push_back(std::move(series));
  }
  return {errors, counts, places};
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
  std::vector<std::string> bodies = bodies_in(first);
  for (const std::string& body : bodies_in(second)) {
    if (std::ranges::count(bodies, body) == 0) bodies.push_back(body);
  }
  for (const std::string& body : bodies) add(body, "sighting error, arcsec", "error_arcsec", sightings, "body = ?");
  return charts;
}

}  // namespace starloop
