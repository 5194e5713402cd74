#include "ephem/time/csv_times.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "ephem/core/units.hpp"
#include "ephem/time/dates.hpp"

namespace starloop {
namespace {

constexpr std::string_view time_words = "epoch time utc timestamp obstime ut date dateobs datetime mjd jd";
constexpr std::string_view leading_words = "obs observation mid gps tai tt tdb unix";
constexpr std::string_view of_something_else =
    "sigma sig err error rms std uncertainty rate bias offset zone scale system sys step elapsed";
constexpr std::string_view unread_clocks =
    "local lt lst ut1 tcb tcg et hjd bjd bdt glo est edt cst cdt mst mdt pst pdt hst wet cet cest eet eest bst msk ist "
    "jst kst sgt awst acst aest aedt nzst nzdt";

constexpr double spreadsheet_zero = 2415018.5;
constexpr double unix_zero = 2440587.5;
constexpr double earliest_julian = 2436000;
constexpr double latest_julian = 2500000;
// From 2000 to 2041 as a spreadsheet counts, which as modified Julian dates would be 1958 to 1999.
constexpr double first_serial = 36526;
constexpr double last_serial = 51544;

/// As in time_local and time_(utc+9).
bool is_on_another_clock(const NameWords& words) {
  const auto is_an_offset = [](const std::string& first, const std::string& second) {
    return (first == "utc" || first == "gmt") && second.size() <= 2 && parse_number(second) > 0;
  };
  return has_any(words, unread_clocks) || std::ranges::adjacent_find(words, is_an_offset) != words.end();
}

/// The least is the likeliest to be the instant of the measurement.
auto rank_of_time(const NameWords& words) {
  const int part =
      has_any(words, "mid middle midexp avg corrected") ? 0 : (has_any(words, "start begin beg end stop") ? 2 : 1);
  return std::tuple(is_on_another_clock(words), part, !has_any(words, "utc"), words.size());
}

std::optional<double> day_number_in(std::string_view cell) {
  return parse_number(replaced(std::string(cell), ",", "."));
}

std::optional<std::size_t> column_among(const CsvReader& csv, std::string_view names) {
  for (const std::string_view name : split_words(names)) {
    if (const auto column = csv.find_column(name)) return column;
  }
  return std::nullopt;
}

}  // namespace

bool names_a_time(const NameWords& words) {
  if (words.empty() || has_any(words, of_something_else)) return false;
  return has_any({words[0]}, time_words) ||
         (words.size() > 1 && has_any({words[0]}, leading_words) && has_any({words[1]}, time_words));
}

std::optional<CsvTimes::Form> CsvTimes::form_of(std::string_view cell, const NameWords& words) {
  constexpr double last_year = 3000;
  const std::optional<WrittenDate> date = take_date_apart(cell);
  if (date) return date->time.empty() ? Form::date : Form::written;
  if (parse_epoch(cell)) return cell.find(':') == std::string_view::npos ? Form::date : Form::written;
  if (const auto number = day_number_in(cell)) {
    if (*number > last_year) return Form::day_number;
    return *number < 1 && has_any(words, "time") && !has_any(words, "s sec seconds h hours min")
               ? std::optional(Form::time_of_day)
               : std::nullopt;
  }
  return cell.find(':') <= 2 ? std::optional(Form::time_of_day) : std::nullopt;
}

void CsvTimes::choose_columns(const CsvReader& csv) {
  const auto words_of = [&csv](std::size_t column) { return words_in_name(csv.columns()[column]); };
  std::vector<std::size_t> named;
  for (std::size_t column = 0; column < csv.columns().size(); ++column) {
    if (names_a_time(words_of(column))) named.push_back(column);
  }
  if (named.empty()) throw csv.error("no column has the times");
  std::ranges::stable_sort(named, {}, [&](std::size_t column) { return rank_of_time(words_of(column)); });
  // The first few rows show what each column holds.
  constexpr int rows_to_try = 20;
  std::map<std::size_t, Form> forms;
  CsvReader ahead = csv;
  for (int row = 0; row < rows_to_try && ahead.next_row(); ++row) {
    for (const std::size_t column : named) {
      if (const auto form = form_of(ahead.text(column), words_of(column))) forms.try_emplace(column, *form);
    }
  }
  const auto best = [&](Form form) -> std::optional<std::size_t> {
    const auto found = std::ranges::find_if(
        named, [&](std::size_t column) { return forms.contains(column) && forms[column] == form; });
    return found == named.end() ? std::nullopt : std::optional(*found);
  };
  const auto is_usable = [&](std::optional<std::size_t> column) {
    return column && !is_on_another_clock(words_of(*column));
  };
  const auto written = best(Form::written);
  const auto number = best(Form::day_number);
  const auto date = best(Form::date);
  const auto time = best(Form::time_of_day);
  const bool is_in_two =
      !is_usable(written) && time &&
      ((date && (is_usable(time) || !is_usable(number))) || (!date && number && !has_any(words_of(*number), "mjd jd")));
  if (is_in_two) time_of_day_ = time;
  column_ = is_in_two
                ? date.value_or(number.value_or(0))
                : (is_usable(written) ? *written : number.value_or(written.value_or(date.value_or(named.front()))));
  if (column_ != number) return;
  if (date && !has_any(words_of(column_), "mjd jd unix posix"))
    throw csv.error(fmt::format("{} holds numbers beside the dates in {}, but must be a time of day like 08:10:00",
                                csv.columns()[column_], csv.columns()[*date]));
  count_.emplace();
}

CsvTimes::CsvTimes(const CsvReader& csv)
    : scale_column_(column_among(csv, "time_system time_scale timesys timescale")),
      zone_column_(column_among(csv, "time_zone timezone tz utc_offset")) {
  choose_columns(csv);
  std::string name = csv.columns()[column_];
  if (time_of_day_) name += " and " + csv.columns()[*time_of_day_];
  const NameWords words = words_in_name(name);
  if (is_on_another_clock(words))
    throw csv.error(name +
                    ": only UTC, TAI, TT, TDB and GPS are read; convert the times, or end each with its offset, such "
                    "as +09:00, and name the column time");
  for (const std::string& word : words) {
    const auto scale = time_scale_named(word);
    if (scale && scale_.value_or(*scale) != *scale) throw csv.error(name + ": names two time scales");
    if (scale) scale_ = scale;
  }
  if (std::get<1>(rank_of_time(words)) == 2) notes_.push_back(name + " is taken as the middle of each exposure");
  count_ ? settle_count(csv, words) : settle_order(csv, words);
}

void CsvTimes::settle_order(CsvReader csv, const NameWords& words) {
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
      fmt::format("{0}_dmy if the day comes first, or {0}_mdy if the month does", csv.columns()[column_]);
  while (csv.next_row()) {
    const auto date = take_date_apart(csv.text(column_));
    if (!date || date->is_day_first) continue;
    if (date->has_short_year && !is_stated && !date->is_dotted)
      throw csv.bad_cell(column_, "written with the whole year; or, if the year comes last, name the column " + how);
    if (date->first > 12 || date->second > 12) {
      if (order.value_or(date->first > 12) != (date->first > 12))
        throw csv.bad_cell(column_,
                           fmt::format("written with the {} first, as the column's {}", *order ? "day" : "month",
                                       is_stated ? "name says" : "earlier rows are"));
      order = date->first > 12;
    } else if (!doubt && !date->is_dotted && date->first != date->second) {
      doubt = csv.error(fmt::format("\"{}\" could be either of two days, and no row settles it: name the column {}",
                                    csv.text(column_), how));
    }
  }
  if (!order && doubt) throw InputError(*doubt);
  is_day_first_ = order.value_or(true);
}

void CsvTimes::settle_count(CsvReader csv, const NameWords& words) {
  constexpr double whole_second_slack = 1e-4;
  std::size_t decimals = 0;
  bool are_whole_seconds = true;
  std::optional<Count> count;
  if (has_any(words, "jd")) count = {0};
  if (has_any(words, "mjd")) count = {modified_julian_zero};
  if (has_any(words, "unix posix")) count = {unix_zero, has_any(words, "ms") ? day / millisecond : day};
  while (csv.next_row()) {
    const std::string_view cell = csv.text(column_);
    const auto number = day_number_in(cell);
    if (!number) continue;
    if (!count && *number > earliest_julian && *number < latest_julian) count = {0};
    if (!count && *number >= first_serial && *number < last_serial && !has_any(words, "s sec seconds")) {
      count = {spreadsheet_zero};
      notes_.push_back(csv.columns()[column_] + " is taken as a spreadsheet's days from 1900");
    }
    if (!count) throw csv.bad_cell(column_, "a date and time, unless the column's name has mjd, jd or unix");
    if (const std::size_t point = cell.find_first_of(".,"); point != std::string_view::npos)
      decimals = std::max(decimals, cell.size() - point - 1);
    are_whole_seconds =
        are_whole_seconds && std::abs(std::remainder(*number * day / count->per_day, 1)) < whole_second_slack;
  }
  count_ = count.value_or(Count{});
  if (!are_whole_seconds && !time_of_day_)
    resolution_ = day / count_->per_day * std::pow(10.0, -static_cast<double>(decimals));
}

bool CsvTimes::reads(std::size_t column) const {
  return column == column_ || column == time_of_day_ || column == scale_column_ || column == zone_column_;
}

std::optional<TimeScale> CsvTimes::scale_at(const CsvReader& csv) const {
  if (!scale_column_ || csv.text(*scale_column_).empty()) return scale_;
  const auto scale = time_scale_named(csv.text(*scale_column_));
  if (!scale) throw csv.bad_cell(*scale_column_, "UTC, TAI, TT, TDB or GPS");
  if (scale_.value_or(*scale) != *scale)
    throw csv.bad_cell(*scale_column_, "the scale that the times' column is named for");
  return scale;
}

void CsvTimes::require_utc_zone(const CsvReader& csv) const {
  // Times that are named as of one scale are not in the station's zone.
  if (!zone_column_ || scale_) return;
  const std::string_view zone = csv.text(*zone_column_);
  if (zone.empty() || day_number_in(zone) == 0 || time_scale_named(zone) == TimeScale::utc) return;
  throw csv.bad_cell(*zone_column_, "UTC; or end each time with its offset, such as +09:00, and leave this column out");
}

std::string CsvTimes::text_at(const CsvReader& csv) const {
  return time_of_day_ ? fmt::format("{} {}", csv.text(column_), csv.text(*time_of_day_))
                      : std::string(csv.text(column_));
}

bool CsvTimes::has_seconds(const CsvReader& csv) const {
  if (time_of_day_ ? day_number_in(csv.text(*time_of_day_)).has_value() : count_.has_value()) return true;
  const std::string text = text_at(csv);
  const auto date = take_date_apart(text);
  const std::string time = date ? date->time : text.substr(std::min(text.find(':'), text.size()));
  return std::ranges::count(time.substr(0, time.find_first_of("+-")), ':') >= 2;
}

Epoch CsvTimes::at(const CsvReader& csv) const {
  const std::optional<TimeScale> scale = scale_at(csv);
  require_utc_zone(csv);
  std::string text(csv.text(column_));
  if (count_) {
    const auto number = day_number_in(text);
    const double days = number.value_or(0) / count_->per_day;
    if (!number || count_->julian_zero + days < earliest_julian || count_->julian_zero + days > latest_julian)
      throw csv.bad_cell(column_, "a day number between the years 1957 and 2132");
    const JulianDate date{count_->julian_zero + std::floor(days), days - std::floor(days)};
    if (!time_of_day_) return Epoch::from_julian_date(date, scale.value_or(TimeScale::utc));
    text = format_epoch(Epoch::from_julian_date({date.whole, 0.25}, TimeScale::tt), 0, TimeScale::tt);
    text.resize(text.find('T'));
  }
  const auto share_of_day = time_of_day_ ? day_number_in(csv.text(*time_of_day_)) : std::nullopt;
  if (share_of_day && (*share_of_day < 0 || *share_of_day >= 1))
    throw csv.bad_cell(*time_of_day_, "a time of day like 08:10:00");
  if (time_of_day_ && !share_of_day) text.append(" ").append(csv.text(*time_of_day_));
  if (const auto date = take_date_apart(text)) text = as_iso(*date, date->is_day_first.value_or(is_day_first_));
  const Result<Epoch> epoch = scale ? parse_epoch_in(*scale, text) : parse_epoch(text);
  if (!epoch) throw csv.error(epoch.reason());
  return *epoch + share_of_day.value_or(0) * day;
}

}  // namespace starloop
