#include "ephem/time/csv_times.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "ephem/core/units.hpp"
#include "ephem/time/dates.hpp"

namespace starloop {
namespace {

constexpr double spreadsheet_zero = 2415018.5;
constexpr double unix_zero = 2440587.5;
constexpr double earliest_julian = 2436000;
constexpr double latest_julian = 2500000;
// From 2000 to 2041 as a spreadsheet counts, which as modified Julian dates would be 1958 to 1999.
constexpr double first_serial = 36526;
constexpr double last_serial = 51544;

}  // namespace

CsvTimes::CsvTimes(const CsvReader& csv) : columns_(time_columns_of(csv)) {
  instant_ = settled(csv, columns_.instant);
  if (columns_.end) end_ = settled(csv, *columns_.end);
}

CsvTimes::Instant CsvTimes::settled(const CsvReader& csv, const InstantColumns& columns) {
  Instant instant{columns};
  const NameWords words = words_in_name(csv.columns()[columns.column]);
  columns.is_counted ? settle_count(instant, csv, words) : settle_order(instant, csv, words);
  return instant;
}

void CsvTimes::settle_order(Instant& instant, CsvReader csv, const NameWords& words) {
  const auto follows = [&words](std::string_view first, std::string_view second) {
    return std::ranges::adjacent_find(words, [=](const std::string& a, const std::string& b) {
             return a == first && b == second;
           }) != words.end();
  };
  std::optional<bool> order;
  if (has_any(words, "dmy") || follows("dd", "mm")) order = true;
  if (has_any(words, "mdy") || (follows("mm", "dd") && (follows("dd", "yyyy") || follows("dd", "yy")))) order = false;
  const bool is_stated = order.has_value();
  std::optional<InputError> doubt;
  const std::string how =
      fmt::format("{0}_dmy if the day comes first, or {0}_mdy if the month does", csv.columns()[instant.column]);
  while (csv.next_row()) {
    const auto date = take_date_apart(csv.text(instant.column));
    if (!date || date->is_day_first) continue;
    if (date->has_short_year && !is_stated)
      throw csv.bad_cell(instant.column,
                         "written with the whole year; or, if the year comes last, name the column " + how);
    if (date->first > 12 || date->second > 12) {
      if (order.value_or(date->first > 12) != (date->first > 12))
        throw csv.bad_cell(instant.column,
                           fmt::format("written with the {} first, as the column's {}", *order ? "day" : "month",
                                       is_stated ? "name says" : "earlier rows are"));
      order = date->first > 12;
    } else if (!doubt && !date->is_dotted && date->first != date->second) {
      doubt = csv.error(fmt::format("\"{}\" could be either of two days, and no row settles it: name the column {}",
                                    csv.text(instant.column), how));
    }
  }
  if (!order && doubt) throw InputError(*doubt);
  instant.is_day_first = order.value_or(true);
}

void CsvTimes::settle_count(Instant& instant, CsvReader csv, const NameWords& words) {
  constexpr double whole_second_slack = 1e-4;
  std::size_t decimals = 0;
  bool are_whole_seconds = true;
  std::optional<Count> count;
  if (has_any(words, "jd")) count = {0};
  if (has_any(words, "mjd")) count = {modified_julian_zero};
  if (has_any(words, "unix posix")) count = {unix_zero, has_any(words, "ms") ? day / millisecond : day};
  while (csv.next_row()) {
    const std::string_view cell = csv.text(instant.column);
    const auto number = day_number_in(cell);
    if (!number) continue;
    if (!count && *number > earliest_julian && *number < latest_julian) count = {0};
    if (!count && *number >= first_serial && *number < last_serial && !has_any(words, "s sec seconds")) {
      count = {spreadsheet_zero};
      columns_.notes.push_back(csv.columns()[instant.column] + " is taken as a spreadsheet's days from 1900");
    }
    if (!count) throw csv.bad_cell(instant.column, "a date and time, unless the column's name has mjd, jd or unix");
    if (const std::size_t point = cell.find_first_of(".,"); point != std::string_view::npos)
      decimals = std::max(decimals, cell.size() - point - 1);
    are_whole_seconds =
        are_whole_seconds && std::abs(std::remainder(*number * day / count->per_day, 1)) < whole_second_slack;
  }
  instant.count = count.value_or(Count{});
  if (!are_whole_seconds && !instant.time_of_day)
    resolution_ = day / instant.count.per_day * std::pow(10.0, -static_cast<double>(decimals));
}

bool CsvTimes::reads(std::size_t column) const {
  const auto is_of = [column](const InstantColumns& instant) {
    return column == instant.column || column == instant.time_of_day;
  };
  return is_of(instant_) || (end_ && is_of(*end_)) || column == columns_.scale || column == columns_.zone ||
         column == columns_.exposure;
}

std::optional<TimeScale> CsvTimes::scale_at(const CsvReader& csv, const Instant& instant) const {
  // Times that are named as of one scale are not in the station's zone.
  const std::string_view zone = columns_.zone && !instant.scale ? csv.text(*columns_.zone) : "";
  if (!zone.empty() && day_number_in(zone) != 0 && time_scale_named(zone) != TimeScale::utc)
    throw csv.bad_cell(columns_.zone.value_or(0),
                       "UTC; or end each time with its offset, such as +09:00, and leave this column out");
  if (!columns_.scale || csv.text(*columns_.scale).empty()) return instant.scale;
  const auto scale = time_scale_named(csv.text(*columns_.scale));
  if (!scale) throw csv.bad_cell(*columns_.scale, "UTC, TAI, TT, TDB or GPS");
  if (instant.scale.value_or(*scale) != *scale)
    throw csv.bad_cell(*columns_.scale, "the scale that the times' column is named for");
  return scale;
}

std::string CsvTimes::text_at(const CsvReader& csv) const {
  const std::string text(csv.text(instant_.column));
  return instant_.time_of_day ? fmt::format("{} {}", text, csv.text(*instant_.time_of_day)) : text;
}

bool CsvTimes::has_seconds(const CsvReader& csv) const {
  if (instant_.time_of_day ? day_number_in(csv.text(*instant_.time_of_day)).has_value() : instant_.is_counted)
    return true;
  const std::string text = text_at(csv);
  const auto date = take_date_apart(text);
  const std::string time = date ? date->time : text.substr(std::min(text.find(':'), text.size()));
  return std::ranges::count(time.substr(0, time.find_first_of("+-")), ':') >= 2;
}

Epoch CsvTimes::at(const CsvReader& csv) const {
  const Epoch epoch = at(csv, instant_);
  if (end_) return epoch + (at(csv, *end_) - epoch) / 2;
  return epoch + columns_.exposure_share * csv.optional_number(columns_.exposure).value_or(0);
}

Epoch CsvTimes::at(const CsvReader& csv, const Instant& instant) const {
  const std::optional<TimeScale> scale = scale_at(csv, instant);
  const std::string_view time_of_day = instant.time_of_day ? csv.text(*instant.time_of_day) : "";
  std::string text(csv.text(instant.column));
  if (instant.is_counted) {
    const auto [zero, per_day] = instant.count;
    const double days = day_number_in(text).value_or(NAN) / per_day;
    if (!(zero + days >= earliest_julian && zero + days <= latest_julian))
      throw csv.bad_cell(instant.column, "a day number between the years 1957 and 2132");
    const JulianDate date{zero + std::floor(days), days - std::floor(days)};
    if (!instant.time_of_day) return Epoch::from_julian_date(date, scale.value_or(TimeScale::utc));
    text = format_epoch(Epoch::from_julian_date({date.whole, 0.25}, TimeScale::tt), 0, TimeScale::tt);
    text.resize(text.find('T'));
  }
  const auto share_of_day = day_number_in(time_of_day);
  if (share_of_day && (*share_of_day < 0 || *share_of_day >= 1))
    throw csv.bad_cell(instant.time_of_day.value_or(0), "a time of day like 08:10:00");
  if (!share_of_day) text.append(" ").append(time_of_day);
  if (const auto date = take_date_apart(text)) text = as_iso(*date, date->is_day_first.value_or(instant.is_day_first));
  const Result<Epoch> epoch = scale ? parse_epoch_in(*scale, trim(text)) : parse_epoch(trim(text));
  if (!epoch) throw csv.error(epoch.reason());
  return *epoch + share_of_day.value_or(0) * day;
}

}  // namespace starloop
