#include "controller/flight/report/log_reader.hpp"

#include <cmath>

#include <fmt/core.h>

#include "controller/base/json.hpp"
#include "controller/flight/log/run_log.hpp"

namespace starloop {
namespace {

constexpr double most_chart_points = 1000;

std::filesystem::path log_in(const OpenedFolder& folder) {
  // SQLite opens these by itself.
  for (const char* companion : {"log.sqlite-wal", "log.sqlite-shm", "log.sqlite-journal"}) (void)(folder / companion);
  std::filesystem::path log = folder / "log.sqlite";
  if (!std::filesystem::is_regular_file(log))
    throw InputError(folder.path().string() + ": holds no run (there is no log.sqlite)");
  return log;
}

}  // namespace

double number_in(const SqlValue& value) {
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return static_cast<double>(*whole);
  return std::holds_alternative<double>(value) ? std::get<double>(value) : NAN;
}

std::string text_in(const SqlValue& value) {
  return std::holds_alternative<std::string>(value) ? std::get<std::string>(value) : "";
}

LogReader::LogReader(const OpenedFolder& run_folder) : database_(log_in(run_folder), Database::Access::read) {
  name_ = std::filesystem::canonical(run_folder.path()).filename().string();
  const double format = number("PRAGMA user_version");
  if (format != log_format) {
    throw InputError(fmt::format("{}: its format is {}, and this program reads {}", log_in(run_folder).string(), format,
                                 log_format));
  }
  stride_ = 1 + static_cast<std::int64_t>(number("SELECT count(*) FROM truth") / most_chart_points);
}

Json LogReader::summary() { return object_or_null(fact("summary")); }

std::string LogReader::fact(const char* key) {
  const auto found = rows("SELECT value FROM run WHERE key = ?", {key});
  return found.empty() ? "" : text_in(found[0][0]);
}

double LogReader::number(const std::string& sql, const SqlRow& values) {
  const auto found = rows(sql, values);
  return found.empty() ? NAN : number_in(found[0][0]);
}

std::vector<Vector2> LogReader::against_time(std::string_view value, std::string_view tables,
                                             std::string_view condition, const SqlRow& values) {
  std::vector<Vector2> points;
  for (const SqlRow& row :
       rows(fmt::format("SELECT elapsed_s, max({}) FROM truth {} WHERE {} GROUP BY set_index / {} ORDER BY 1", value,
                        tables, condition, stride_),
            values)) {
    points.emplace_back(number_in(row[0]) / hour, number_in(row[1]));
  }
  return points;
}

}  // namespace starloop
