#include "ephem/time/epoch.hpp"

#include <array>
#include <cmath>
#include <optional>

#include <erfa.h>
#include <erfam.h>
#include <fmt/core.h>

#include "ephem/core/names.hpp"
#include "ephem/core/text.hpp"
#include "ephem/core/units.hpp"
#include "ephem/time/interpolated.hpp"

namespace starloop {
namespace {

constexpr double tai_minus_gps = 19;
constexpr std::array<std::string_view, 5> scale_names{"utc", "tai", "tt", "tdb", "gps"};

/// At the geocentre. Interpolating over a day costs under 0.1 microsecond.
double tdb_minus_tt(double seconds) {
  thread_local Interpolated<double> table([](double time) { return eraDtdb(ERFA_DJ00, time / day, 0, 0, 0, 0); }, day);
  return table(seconds);
}

/// The scale's reading less TT's. UTC is counted as TAI: its leap seconds are ERFA's business.
double offset_from_tt(TimeScale scale, double seconds) {
  if (scale == TimeScale::tt) return 0;
  if (scale == TimeScale::tdb) return tdb_minus_tt(seconds);
  return -ERFA_TTMTAI - (scale == TimeScale::gps ? tai_minus_gps : 0);
}

/// ERFA only asks whether the scale has leap seconds.
const char* erfa_scale(TimeScale scale) { return scale == TimeScale::utc ? "UTC" : "TT"; }

struct Calendar {
  int year = 0;
  int month = 1;
  int day_of_month = 1;
  int hours = 0;
  int minutes = 0;
  double seconds = 0;
  double zone = 0;
};

class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool skip(std::string_view any_of) {
    const bool found = !rest_.empty() && any_of.find(rest_.front()) != std::string_view::npos;
    if (found) rest_.remove_prefix(1);
    return found;
  }
  std::string_view take(std::string_view any_of) {
    const std::string_view taken = rest_.substr(0, rest_.find_first_not_of(any_of));
    rest_.remove_prefix(taken.size());
    return taken;
  }
  std::size_t digits_ahead() const { return Scanner(rest_).take(digits).size(); }
  int integer(std::size_t fewest_digits, std::size_t most_digits) {
    const std::size_t count = std::min(digits_ahead(), most_digits);
    failed_ = failed_ || count < fewest_digits;
    const int value = static_cast<int>(parse_number(rest_.substr(0, count)).value_or(0));
    rest_.remove_prefix(count);
    return value;
  }
  double decimals() { return parse_number(fmt::format("0.{}", take(digits))).value_or(0); }
  void expect(std::string_view any_of) { failed_ = !skip(any_of) || failed_; }
  bool finished() const { return rest_.empty() && !failed_; }

 private:
  static constexpr std::string_view digits = "0123456789";
  std::string_view rest_;
  bool failed_ = false;
};

void set_day_of_year(Calendar& date, int day_of_year) {
  double zero_point = 0;
  double first_day = 0;
  int year = 0;
  double fraction = 0;
  eraCal2jd(date.year, 1, 1, &zero_point, &first_day);
  eraJd2cal(zero_point, first_day + day_of_year - 1, &year, &date.month, &date.day_of_month, &fraction);
  if (year != date.year) date.month = 0;
}

std::optional<Calendar> scan_calendar(std::string_view text) {
  Scanner scanner(text);
  Calendar date;
  date.year = scanner.integer(4, 4);
  scanner.expect("-/");
  if (scanner.digits_ahead() == 3) {
    set_day_of_year(date, scanner.integer(3, 3));
  } else {
    date.month = scanner.integer(1, 2);
    scanner.expect("-/");
    date.day_of_month = scanner.integer(1, 2);
  }
  if (!scanner.take("t ").empty()) {
    date.hours = scanner.integer(1, 2);
    scanner.expect(":");
    date.minutes = scanner.integer(2, 2);
    if (scanner.skip(":")) date.seconds = scanner.integer(2, 2);
    if (scanner.skip(".,")) date.seconds += scanner.decimals();
    scanner.take(" ");
    const int sign = scanner.skip("+") ? 1 : (scanner.skip("-") ? -1 : 0);
    if (sign != 0) {
      date.zone = sign * hour * scanner.integer(2, 2);
      scanner.skip(":");
      date.zone += sign * 60 * scanner.integer(0, 2);
    }
  }
  if (!scanner.finished() || std::abs(date.zone) > 14 * hour) return std::nullopt;
  return date;
}

}  // namespace

std::span<const std::string_view> names_of(TimeScale) { return scale_names; }

Epoch Epoch::from_julian_date(JulianDate date, TimeScale scale) {
  if (scale == TimeScale::utc) eraUtctai(date.whole, date.fraction, &date.whole, &date.fraction);
  const Epoch reading = Epoch() + (date.whole - ERFA_DJ00) * day + date.fraction * day;
  return reading - offset_from_tt(scale, reading - Epoch());
}

Epoch Epoch::from_tdb_seconds(double seconds) { return Epoch() + seconds - tdb_minus_tt(seconds); }

JulianDate Epoch::julian_date(TimeScale scale) const {
  const Epoch reading = *this + offset_from_tt(scale, *this - Epoch());
  const double days = std::floor((reading - Epoch()) / day);
  JulianDate date{ERFA_DJ00 + days, (reading - (Epoch() + days * day)) / day};
  if (scale == TimeScale::utc) eraTaiutc(date.whole, date.fraction, &date.whole, &date.fraction);
  return date;
}

double Epoch::tdb_seconds() const {
  const double tt = *this - Epoch();
  return tt + tdb_minus_tt(tt);
}

Epoch Epoch::operator+(double seconds) const {
  constexpr double longest = 1e15;
  if (!(std::abs(seconds) < longest)) throw InputError(fmt::format("{} s is not a usable span of time", seconds));
  const double whole = std::floor(seconds);
  const double fraction = fraction_ + (seconds - whole);
  Epoch sum;
  sum.whole_ = whole_ + static_cast<std::int64_t>(whole + std::floor(fraction));
  sum.fraction_ = fraction - std::floor(fraction);
  return sum;
}

namespace {

/// Takes any scale off the end of the text.
std::optional<TimeScale> take_scale(std::string& lower) {
  if (lower.ends_with('z')) lower.replace(lower.size() - 1, 1, "utc");
  if (lower.ends_with("gmt")) lower.replace(lower.size() - 3, 3, "utc");
  for (std::size_t index = 0; index < scale_names.size(); ++index) {
    if (!lower.ends_with(scale_names[index])) continue;
    lower.resize(lower.size() - scale_names[index].size());
    return static_cast<TimeScale>(index);
  }
  return std::nullopt;
}

}  // namespace

Result<Epoch> parse_epoch_in(TimeScale scale, std::string_view text) {
  std::string lower = lower_case(trim(text));
  std::optional<TimeScale> own = take_scale(lower);
  // A zone's offset is from UTC.
  if (!own && lower.find_first_of("+-", lower.find(':')) != std::string::npos) own = TimeScale::utc;
  Result<Epoch> epoch = parse_epoch(text, scale);
  if (!epoch || own.value_or(scale) == scale) return epoch;
  return Failure{fmt::format("\"{}\" is marked as {}, which contradicts the time system that the file states, {}",
                             trim(text), upper_case(name_of(*own)), upper_case(name_of(scale)))};
}

Result<Epoch> parse_epoch(std::string_view text, TimeScale default_scale) {
  std::string lower = lower_case(trim(text));
  const TimeScale scale = take_scale(lower).value_or(default_scale);
  const auto date = scan_calendar(trim(lower));
  if (!date) return Failure{fmt::format("\"{}\" is not a time like 2021-01-01T00:00:00", text)};

  JulianDate julian;
  const int status = eraDtf2d(erfa_scale(scale), date->year, date->month, date->day_of_month, date->hours,
                              date->minutes, date->seconds, &julian.whole, &julian.fraction);
  constexpr int past_end_of_day = 2;
  if (status < 0 || status >= past_end_of_day) return Failure{fmt::format("\"{}\" is not in the calendar", text)};
  return Epoch::from_julian_date(julian, scale) - date->zone;
}

std::optional<TimeScale> time_scale_named(std::string_view name) {
  const std::string word = lower_case(trim(name));
  if (word == "gmt" || word == "z" || word == "utcg") return TimeScale::utc;
  if (word == "gpst" || word == "gpsg") return TimeScale::gps;
  if (word == "tdt" || word == "tdtg") return TimeScale::tt;
  if (word == "tdbg") return TimeScale::tdb;
  if (word == "iat" || word == "taig") return TimeScale::tai;
  return parse_name<TimeScale>(word);
}

int year_ending_in(int two_digits) {
  constexpr int first_year = 1957;
  return first_year + (two_digits + 100 - first_year % 100) % 100;
}

std::string format_epoch(const Epoch& epoch, int decimals, TimeScale scale) {
  const JulianDate julian = epoch.julian_date(scale);
  Calendar date;
  std::array<int, 4> time{};
  if (eraD2dtf(erfa_scale(scale), decimals, julian.whole, julian.fraction, &date.year, &date.month, &date.day_of_month,
               time.data()) < 0) {
    return fmt::format("JD {:.1f}", julian.whole + julian.fraction);
  }
  const std::string text = fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}", date.year, date.month, date.day_of_month,
                                       time[0], time[1], time[2]);
  return decimals > 0 ? fmt::format("{}.{:0{}}", text, time[3], decimals) : text;
}

}  // namespace starloop
