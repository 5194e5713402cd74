#include "controller/flight/report/run_report.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/flight/report/run_charts.hpp"
#include "ephem/core/text.hpp"

namespace starloop {
namespace {

constexpr std::int64_t most_events = 200;

/// Numbers are shown to three digits, and text as it is.
Table table_of(std::vector<std::string> header, const std::vector<SqlRow>& rows) {
  Table table{std::move(header)};
  for (const SqlRow& row : rows) {
    std::vector<std::string>& cells = table.rows.emplace_back();
    for (const SqlValue& value : row)
      cells.push_back(std::holds_alternative<std::string>(value) ? text_in(value) : figure_text(number_in(value)));
  }
  return table;
}

double figure_at(const Json& json, const std::string& pointer) {
  const Json::json_pointer place(pointer);
  return json.contains(place) && json[place].is_number() ? json[place].get<double>() : NAN;
}

std::string source_of(const Json& summary) {
  const Json bench = summary.value("bench", Json());
  if (!bench.is_object()) return "an emulated camera";
  return bench.value("kind", "") == "lab" ? fmt::format("the camera \"{}\"", bench.value("camera", ""))
                                          : "an emulated bench";
}

std::string position_error_in(const Json& summary) {
  const double rms = figure_at(summary, "/position_error_km_rms/filter");
  return std::isnan(rms) ? "" : fmt::format("The position error of the filter is {} km RMS. ", figure_text(rms));
}

Banner verdict_of(const Json& summary) {
  if (summary.is_null())
    return {Banner::Mood::bad, "UNFINISHED", "The run is still going, or was killed. This is what its log holds."};
  const std::string facts = fmt::format("{} sets and {} frames in {:.1f} s{}.", figure_at(summary, "/sets"),
                                        figure_at(summary, "/frames"), figure_at(summary, "/wall_s"),
                                        figure_at(summary, "/frames") > 0 ? ", from " + source_of(summary) : "");
  if (summary.value("error", Json()).is_string()) {
    const std::string error = summary["error"];
    return {Banner::Mood::bad, "ENDED EARLY", error + (error.ends_with('.') ? " " : ". ") + facts};
  }
  if (summary.value("passed", false)) return {Banner::Mood::good, "PASSED", position_error_in(summary) + facts};
  const Json reason = summary.value("reason", Json());
  return {Banner::Mood::bad, "FAILED",
          (reason.is_string() ? reason.get<std::string>() + " " : "") + position_error_in(summary) + facts};
}

void add_verdict(Page& page, const Json& summary) {
  page.banner(verdict_of(summary));
  if (summary.is_null()) return;
  std::vector<Tile> tiles;
  const Json limits = summary.value("limits", Json::object());
  for (const auto& [name, check] : limits.items())
    tiles.push_back(
        limit_tile(name, figure_at(check, "/value"), figure_at(check, "/limit"), check.value("passed", false)));
  page.tiles(tiles);
}

void add_error_budget(Page& page, LogReader& log) {
  page.heading("Error budget");
  page.paragraph(
      "Each stage against the truth. An honest covariance gives a NEES of 2 for a direction and 3 for a position.");
  Table table{{"stage", "count", "RMS error", "unit", "NEES"}};
  const auto add = [&](const std::string& stage, const char* squared, const char* unit, const char* nees,
                       const std::string& from, const SqlRow& values = {}) {
    const SqlRow row =
        log.rows(fmt::format("SELECT count({0}), avg({0}), avg({1}) FROM {2}", squared, nees, from), values).at(0);
    if (number_in(row[0]) == 0) return;
    table.rows.push_back({stage, figure_text(number_in(row[0])), figure_text(std::sqrt(number_in(row[1]))), unit,
                          std::isnan(number_in(row[2])) ? "" : figure_text(number_in(row[2]))});
  };
  add("star centroids, the median of each frame", "centroid_error_px * centroid_error_px", "px", "NULL", "attitudes");
  add("attitude, at the image's centre", "boresight_error_arcsec * boresight_error_arcsec", "arcsec", "NULL",
      "attitudes");
  const std::string sightings = "sightings JOIN looks USING (first_frame) WHERE body = ?";
  for (const SqlRow& body : log.rows("SELECT DISTINCT body FROM looks")) {
    add("direction to " + text_in(body[0]), "error_arcsec * error_arcsec", "arcsec", "nees", sightings, body);
    add("radius of " + text_in(body[0]),
        "3600 * 3600 * (radius_deg - true_radius_deg) * (radius_deg - true_radius_deg)", "arcsec", "NULL", sightings,
        body);
  }
  const double settled = parse_number(log.fact("settled_s")).value_or(0);
  for (const std::string& method : estimator_names()) {
    const bool settles = (method == "filter" || method == "smoother") && settled > 0;
    add(fmt::format("position, {}{}", method, settles ? fmt::format(", from {:g} h", settled / hour) : ""),
        "error_km * error_km", "km", "nees",
        "positions JOIN truth USING (set_index) WHERE method = ? AND elapsed_s >= ?",
        {method, settles ? settled - 1e-6 : 0});
  }
  page.table(table);
}

void add_attitude(Page& page, LogReader& log) {
  page.heading("Attitude");
  const std::vector<Chart> charts = attitude_charts(log);
  if (log.fact("attitude_mode") != "continuous")
    return page.paragraph(
        "This run was idealised: every exposure of a set was at one instant, each look had a camera of its own that "
        "saw stars "
        "beside the body, and nothing had to slew. With attitude.enabled, one body turns and each exposure has its own "
        "time.");
  page.paragraph(
      "The spacecraft turned as one body, and a filter joined its gyros with the star frames. Sightings depend on the "
      "camera's "
      "attitude. The body's is known less well, since only slews show how the cameras sit on it.");
  page.charts(charts);
}

void add_landmarks(Page& page, LogReader& log) {
  const std::vector<Chart> charts = landmark_charts(log);
  if (charts.empty()) return;
  page.heading("Landmarks");
  page.paragraph(
      "The camera matched patches of its own map to the ground. Each frame's patches give a position, whose error "
      "includes the map's.");
  page.charts(charts);
}

void add_faults(Page& page, LogReader& log) {
  const auto faults = log.rows(R"(
    WITH troubled AS (
      SELECT set_index FROM looks WHERE reason != '' UNION SELECT set_index FROM residuals WHERE NOT accepted
      UNION SELECT set_index FROM positions WHERE method = 'filter' AND error_km * error_km > 9 * (xx_km2 + yy_km2 + zz_km2)),
    spans AS (
      SELECT *, (SELECT min(elapsed_s) FROM truth WHERE elapsed_s >= end_s - 1e-6 AND set_index NOT IN troubled) AS well_s FROM faults
      WHERE EXISTS (SELECT * FROM truth WHERE elapsed_s BETWEEN start_s - 1e-6 AND end_s - 1e-6))
    SELECT name, kind, start_s / 3600, end_s / 3600,
      (SELECT count(*) FROM looks JOIN truth USING (set_index) WHERE reason != '' AND elapsed_s BETWEEN start_s - 1e-6 AND end_s - 1e-6),
      (SELECT count(*) FROM residuals JOIN truth USING (set_index) WHERE NOT accepted AND elapsed_s BETWEEN start_s - 1e-6 AND end_s - 1e-6),
      (SELECT max(error_km) FROM positions JOIN truth USING (set_index)
        WHERE method = 'filter' AND elapsed_s BETWEEN start_s - 1e-6 AND coalesce(well_s, 1e300)),
      coalesce(round((well_s - end_s) / 3600, 3), 'not by the end')
    FROM spans ORDER BY start_s)");
  if (faults.empty()) return;
  page.heading("Faults");
  page.paragraph(
      "Each is shaded in the charts. Recovery is the time from a fault's end to the first set in which every body is "
      "found and accepted, "
      "and the filter is within its 3-sigma bound.");
  page.table(table_of(
      {"fault", "kind", "from, h", "to, h", "looks failed", "sightings rejected", "filter's worst, km", "recovery, h"},
      faults));
}

void add_trajectory_file(Page& page, const Json& summary) {
  const Json file = summary.is_object() ? summary.value("trajectory_file", Json()) : Json();
  if (!file.is_object()) return;
  const auto list = [&](const char* key, std::vector<std::string> header, const char* first, const char* second) {
    const Json entries = file.value(key, Json::array());
    Table table{std::move(header)};
    for (const Json& entry : entries) {
      if (std::ssize(table.rows) == most_events) break;
      table.rows.push_back(
          {entry.value("epoch_utc", ""), figure_text(figure_at(entry, first)), figure_text(figure_at(entry, second))});
    }
    if (!table.rows.empty()) page.table(table);
    if (table.rows.size() < entries.size())
      page.paragraph(fmt::format("These are the first {}. summary.json has them all.", most_events));
    return entries.size();
  };
  page.heading("Trajectory file");
  page.paragraph(
      "A burn is a push that the rig's forces do not account for. A seam is a jump from one orbit solution to the "
      "next.");
  if (list("burns", {"burn, UTC", "seconds", "m/s"}, "/duration_s", "/delta_v_m_s") == 0)
    page.paragraph("It has no burns.");
  const std::size_t seams = list("seams", {"seam, UTC", "jump, km", "jump, m/s"}, "/jump_km", "/jump_m_s");
  page.paragraph(
      seams == 0
          ? "It has no seams, and the truth follows it."
          : fmt::format("Closing the seams moved the truth from the file by {} km RMS, and by {} km at most.",
                        figure_text(figure_at(file, "/moved_km_rms")), figure_text(figure_at(file, "/moved_km_max"))));
}

/// One object of the summary, a figure to a row.
void add_figures(Page& page, const Json& summary, const char* key, std::string_view heading, std::string_view text) {
  if (!summary.contains(key) || !summary[key].is_object()) return;
  page.heading(heading);
  page.paragraph(text);
  Table table{{"figure", "value"}};
  const Json figures = summary[key].flatten();
  for (const auto& [pointer, value] : figures.items()) {
    std::string words = pointer.substr(1);
    std::ranges::replace_if(
        words, [](char letter) { return letter == '_' || letter == '/'; }, ' ');
    table.rows.push_back(
        {words, value.is_string() ? value.get<std::string>() : figure_text(figure_at(summary[key], pointer))});
  }
  page.table(table);
}

void add_events(Page& page, LogReader& log) {
  page.heading("Events");
  const auto events = log.rows(R"(
    SELECT elapsed_s / 3600, node, message FROM events
    UNION ALL SELECT min(elapsed_s) / 3600, 'camera', printf('%s missed, up to %.4g h (looks: %d): %s',
        replace(group_concat(DISTINCT body), ',', ', '), max(elapsed_s) / 3600, count(*), min(reason))
      FROM (SELECT *, set_index - dense_rank() OVER (PARTITION BY substr(reason, 1, 24) ORDER BY set_index) AS streak
        FROM looks JOIN truth USING (set_index) WHERE reason != '')
      GROUP BY substr(reason, 1, 24), streak
    ORDER BY 1 LIMIT ?)",
                               {most_events});
  if (events.empty()) return page.paragraph("Nothing of note happened.");
  page.table(table_of({"hours", "node", "event"}, events));
  if (std::ssize(events) == most_events)
    page.paragraph(fmt::format("These are the first {}. The log has them all.", most_events));
}

void add_samples(Page& page, LogReader& log) {
  std::vector<Photo> photos;
  for (const SqlRow& row : log.rows("SELECT caption, jpeg_base64 FROM samples ORDER BY frame"))
    photos.push_back({text_in(row[0]), text_in(row[1])});
  if (photos.empty()) return;
  page.heading("Sample frames");
  page.paragraph(
      "Green rings are matched stars, and orange ones unmatched spots. Blue marks the limb as it was found, and the "
      "body's centre. Yellow crosses are landmarks, and red ones were rejected.");
  page.photos(photos);
}

/// The resolved rig has one key a line, under its section.
std::map<std::string, std::string> settings_in(const std::string& rig_toml) {
  std::map<std::string, std::string> settings;
  std::string section;
  for (const std::string_view line : split(rig_toml, '\n')) {
    const std::size_t equals = line.find(" = ");
    if (line.starts_with('[')) section = std::string(line.substr(1, line.size() - 2)) + ".";
    if (equals == std::string_view::npos) continue;
    settings[section + std::string(line.substr(0, equals))] =
        trim(line.substr(equals + 3, line.rfind(" # ") - equals - 3));
  }
  return settings;
}

}  // namespace

std::string run_report(const OpenedFolder& run_folder) {
  LogReader log(run_folder);
  Page page(fmt::format("{}: {}", log.name(), log.fact("title")));
  const Json summary = log.summary();
  add_verdict(page, summary);
  if (log.number("SELECT count(*) FROM truth") > 0) {
    page.heading("Trajectory");
    const bool has_pairs = log.number("SELECT count(separation_deg) FROM truth") > 0;
    page.charts(has_pairs ? std::vector{trajectory_chart(log), separation_chart(log)}
                          : std::vector{trajectory_chart(log)});
    add_faults(page, log);
    page.heading("Position errors");
    page.charts(error_charts(log));
    add_landmarks(page, log);
    add_attitude(page, log);
    page.heading("Residuals");
    page.charts(residual_charts(log));
    add_error_budget(page, log);
    page.heading("Timing");
    page.charts({timing_chart(log)});
  }
  add_figures(
      page, summary, "bench", "Bench",
      "Stale, torn, blended and unreadable frames were passed over, and never measured. A point that was too bright "
      "for the display "
      "was widened, and dimmed if that was not enough. A body was clipped in the stars' frame, and dimmed in its own.");
  add_figures(page, summary, "real_time", "Real time",
              "A set misses its deadline when the next one falls due before it has its estimate.");
  add_events(page, log);
  add_trajectory_file(page, summary);
  add_samples(page, log);
  page.heading("To repeat this run");
  page.paragraph(
      fmt::format("With Starloop {}, save the rig below as resolved.toml, and give `starloop run resolved.toml`. It "
                  "holds the seed and every override.",
                  log.fact("starloop_version")));
  page.code(log.fact("rig"));
  return page.html();
}

std::string comparison_report(const OpenedFolder& first_folder, const OpenedFolder& second_folder) {
  LogReader first(first_folder);
  LogReader second(second_folder);
  Page page(fmt::format("{} against {}", first.name(), second.name()));
  for (const auto& [letter, log] : {std::pair("A", &first), std::pair("B", &second)}) {
    Banner verdict = verdict_of(log->summary());
    verdict.text = fmt::format("{}: {}. {}", letter, log->name(), verdict.text);
    page.banner(verdict);
  }

  page.heading("Figures");
  std::vector<std::string> pointers{"/sighting_error_arcsec_rms", "/sighting_nees_mean", "/sightings_missed",
                                    "/sightings_rejected", "/frames_lost"};
  for (const std::string& method : estimator_names()) pointers.push_back("/position_error_km_rms/" + method);
  pointers.insert(pointers.end(), {"/position_nees_mean", "/arrival_miss_km", "/delta_v_m_s", "/wall_s"});
  const Json first_summary = first.summary();
  const Json second_summary = second.summary();
  Table figures{{"figure", "A", "B", "B over A"}};
  for (const std::string& pointer : pointers) {
    const double a = figure_at(first_summary, pointer);
    const double b = figure_at(second_summary, pointer);
    figures.rows.push_back(
        {pointer.substr(1), figure_text(a), figure_text(b), std::isfinite(b / a) ? figure_text(b / a) : ""});
  }
  page.table(figures);
  page.heading("Errors");
  page.charts(comparison_charts(first, second));

  page.heading("What differs in the rigs");
  auto in_first = settings_in(first.fact("rig"));
  auto in_second = settings_in(second.fact("rig"));
  for (const auto& [key, value] : in_second) in_first.try_emplace(key);
  Table differences{{"key", "A", "B"}};
  for (const auto& [key, value] : in_first) {
    if (value != in_second[key]) differences.rows.push_back({key, value, in_second[key]});
  }
  differences.rows.empty() ? page.paragraph("Nothing.") : page.table(differences);

  return page.html();
}

}  // namespace starloop
