#include "ephem/time/time_columns.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "ephem/core/unit_text.hpp"
#include "ephem/time/dates.hpp"

namespace starloop {
namespace {

constexpr std::string_view time_words = "epoch time utc timestamp obstime ut date dateobs datetime mjd jd";
constexpr std::string_view leading_words = "obs observation mid start end stop gps tai tt tdb unix";
constexpr std::string_view of_something_else =
    "sigma sig err error rms std uncertainty rate bias offset correction zone scale system sys step elapsed exposure";
constexpr std::string_view middle_words = "mid middle midexp midtime avg corrected";
constexpr std::string_view start_words = "start begin beg";
constexpr std::string_view end_words = "end stop";
constexpr std::string_view plain_words =
    "obs observation observed and iso of day stamp tag unix posix s ms dmy mdy yyyy yy mm dd hh ss sss fff exp shot "
    "text fmt last next";
constexpr std::string_view unread_clocks = "local lcl lclg lt ut1 tcb tcg et hjd bjd glo msk";

/// What a column holds.
enum class CellForm { none, written, day_number, date, time_of_day };
/// Which part of the exposure it marks, from the best to the worst.
enum class ExposurePart { middle, unsaid, start, end };

struct NamedTime {
  InstantColumns columns;
  std::string name;
  NameWords words = words_in_name(name);

  ExposurePart part() const {
    if (has_any(words, middle_words)) return ExposurePart::middle;
    return has_any(words, start_words) ? ExposurePart::start
                                       : (has_any(words, end_words) ? ExposurePart::end : ExposurePart::unsaid);
  }

  NameWords unknown_words() const {
    NameWords unknown = words;
    std::erase_if(unknown, [](const std::string& word) {
      const auto has_it = [&word](std::string_view list) { return has_any({word}, list); };
      return std::ranges::any_of(std::array{time_words, middle_words, start_words, end_words, plain_words}, has_it) ||
             time_scale_named(word) || parse_number(word) == 0;
    });
    return unknown;
  }

  /// As in time_local, time_jst and time_(utc+9). Nearly every zone's name is three or four letters that end in T.
  bool is_on_another_clock() const {
    const bool is_from_utc = has_any(words, "utc gmt");
    return std::ranges::any_of(unknown_words(), [is_from_utc](const std::string& word) {
      return has_any({word}, unread_clocks) || (word.size() >= 3 && word.size() <= 4 && word.ends_with('t')) ||
             (is_from_utc && is_digits(word));
    });
  }

  auto rank() const {
    return std::tuple(is_on_another_clock(), part(), unknown_words().size(), !has_any(words, "utc"), columns.is_counted,
                      columns.time_of_day.has_value());
  }
};

CellForm form_of(std::string_view cell, const NameWords& words) {
  constexpr double last_year = 3000;
  if (const auto date = take_date_apart(cell)) return date->time.empty() ? CellForm::date : CellForm::written;
  if (parse_epoch(cell)) return cell.find(':') == std::string_view::npos ? CellForm::date : CellForm::written;
  if (const auto number = day_number_in(cell)) {
    if (*number > last_year) return CellForm::day_number;
    return *number < 1 && has_any(words, "time") && !has_any(words, "s sec seconds h hours min") ? CellForm::time_of_day
                                                                                                 : CellForm::none;
  }
  return cell.find(':') <= 2 ? CellForm::time_of_day : CellForm::none;
}

/// Of each column, by its first cell that has one.
std::vector<CellForm> forms_in(CsvReader csv) {
  constexpr int rows_to_try = 20;
  std::vector<CellForm> forms(csv.columns().size());
  for (int row = 0; row < rows_to_try && csv.next_row(); ++row) {
    for (std::size_t column = 0; column < forms.size(); ++column) {
      const NameWords words = words_in_name(csv.columns()[column]);
      if (forms[column] == CellForm::none && names_a_time(words)) forms[column] = form_of(csv.text(column), words);
    }
  }
  return forms;
}

/// Every way that the table gives an instant, the likeliest first. Never empty.
std::vector<NamedTime> instants_in(const CsvReader& csv) {
  const std::vector<std::string>& names = csv.columns();
  const std::vector<CellForm> forms = forms_in(csv);
  const auto first_of = [&forms](CellForm form) {
    return static_cast<std::size_t>(std::ranges::find(forms, form) - forms.begin());
  };
  const auto is_self_contained = [&names](std::size_t column) {
    return has_any(words_in_name(names[column]), "mjd jd unix posix");
  };
  const std::size_t number = first_of(CellForm::day_number);
  const bool has_dates = first_of(CellForm::date) < forms.size();
  const bool has_counted_dates = !has_dates && number < forms.size() && !is_self_contained(number) &&
                                 first_of(CellForm::time_of_day) < forms.size();
  std::vector<NamedTime> instants;
  for (std::size_t column = 0; column < forms.size(); ++column) {
    if (forms[column] == CellForm::written ||
        (forms[column] == CellForm::day_number && (is_self_contained(column) || (!has_dates && !has_counted_dates))))
      instants.push_back({{column, forms[column] == CellForm::day_number}, names[column]});
    const std::size_t date = has_dates ? first_of(CellForm::date) : number;
    if (forms[column] == CellForm::time_of_day && (has_dates || has_counted_dates))
      instants.push_back({{date, !has_dates, column}, names[date] + " and " + names[column]});
  }
  std::ranges::stable_sort(instants, {}, &NamedTime::rank);
  if (!instants.empty()) return instants;
  if (has_dates && number < forms.size())
    throw csv.error(
        fmt::format("{} holds numbers beside the dates, but must be a time of day like 08:10:00", names[number]));
  // Reading it will say what is wrong with it.
  const auto named = has_dates ? names.begin() + static_cast<std::ptrdiff_t>(first_of(CellForm::date))
                               : std::ranges::find_if(
                                     names, [](const std::string& name) { return names_a_time(words_in_name(name)); });
  if (named == names.end()) throw csv.error("no column has the times");
  return {{{static_cast<std::size_t>(named - names.begin())}, *named}};
}

InstantColumns with_its_scale(const CsvReader& csv, const NamedTime& time) {
  if (time.is_on_another_clock())
    throw csv.error(time.name +
                    ": only UTC, TAI, TT, TDB and GPS are read; convert the times, or end each with its offset, such "
                    "as +09:00, and name the column time");
  InstantColumns columns = time.columns;
  columns.column = csv.column(csv.columns()[columns.column]);
  NameWords words = time.words;
  if (const auto stated = csv.stated("time_system time_scale timesys timescale")) {
    if (!time_scale_named(*stated))
      throw csv.error(
          fmt::format("the time system is given above as \"{}\", but must be UTC, TAI, TT, TDB or GPS", *stated));
    words.push_back(*stated);
  }
  for (const std::string& word : words) {
    const auto scale = time_scale_named(word);
    if (scale && columns.scale.value_or(*scale) != *scale) throw csv.error(time.name + ": is given two time scales");
    if (scale) columns.scale = scale;
  }
  return columns;
}

/// The columns that qualify the times.
void find_qualifiers(TimeColumns& columns, CsvReader csv) {
  const bool has_a_row = csv.next_row();
  for (std::size_t column = 0; column < csv.columns().size(); ++column) {
    const std::string& name = csv.columns()[column];
    const NameWords words = words_in_name(name);
    if (has_any({name}, "time_system time_scale timesys timescale timesystem") ||
        (has_any({name}, "scale system") && has_a_row && time_scale_named(csv.text(column))))
      columns.scale = column;
    else if (has_any({name}, "time_zone timezone tz utc_offset"))
      columns.zone = column;
    else if (has_any(words, "time clock") && has_any(words, "correction offset bias"))
      columns.notes.push_back(name + " is not applied to the times");
  }
}

void find_exposure(TimeColumns& columns, const CsvReader& csv, double share) {
  for (std::size_t column = 0; column < csv.columns().size(); ++column) {
    const NameWords words = words_in_name(csv.columns()[column]);
    if (words.empty() || !has_any({words[0]}, "exptime exposure xposure")) continue;
    columns.exposure = column;
    columns.exposure_share = share * unit_ratio(words.back(), "s").value_or(1);
  }
}

}  // namespace

bool names_a_time(const NameWords& words) {
  if (words.empty() || has_any(words, of_something_else)) return false;
  return has_any({words[0]}, time_words) ||
         (words.size() > 1 && has_any({words[0]}, leading_words) && has_any({words[1]}, time_words));
}

std::optional<double> day_number_in(std::string_view cell) {
  return parse_number(replaced(std::string(cell), ",", "."));
}

TimeColumns time_columns_of(const CsvReader& csv) {
  const std::vector<NamedTime> instants = instants_in(csv);
  const NamedTime& best = instants.front();
  TimeColumns columns{with_its_scale(csv, best)};
  find_qualifiers(columns, csv);
  if (const NameWords unknown = best.unknown_words(); !unknown.empty())
    columns.notes.push_back(fmt::format("in the column {}, \"{}\" is not known, and is taken to change nothing",
                                        best.name, unknown.front()));
  // As in FITS, DATE-OBS is the start.
  const bool is_start = best.part() == ExposurePart::start ||
                        (best.part() == ExposurePart::unsaid && has_any({best.name}, "date_obs dateobs mjd_obs"));
  if (!is_start && best.part() != ExposurePart::end) return columns;
  const auto end = std::ranges::find(instants, ExposurePart::end, &NamedTime::part);
  if (is_start && end != instants.end()) columns.end = with_its_scale(csv, *end);
  if (!columns.end) find_exposure(columns, csv, is_start ? 0.5 : -0.5);
  if (columns.exposure)
    columns.notes.push_back(
        fmt::format("{} is moved to the middle of each exposure, by {}", best.name, csv.columns()[*columns.exposure]));
  if (!columns.end && !columns.exposure)
    columns.notes.push_back(best.name + " is taken as the middle of each exposure");
  return columns;
}

}  // namespace starloop
