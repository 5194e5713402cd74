#include "camera/image/fits_time.hpp"

#include <cmath>

#include <fmt/core.h>

#include "ephem/core/text.hpp"
#include "ephem/core/unit_text.hpp"
#include "ephem/core/units.hpp"

namespace starloop {
namespace {

// Headers round their times, and some count the readout in.
constexpr double header_slack = 2;

std::optional<double> exposure_length_in(const FitsCards& cards) {
  for (const char* key : {"EXPTIME", "EXPOSURE", "XPOSURE"}) {
    const auto [value, comment] = cards(key);
    const auto number = parse_number(value);
    if (!number || *number <= 0) continue;
    // A unit in brackets begins the comment.
    const std::string unit =
        comment.starts_with('[') ? comment.substr(1, comment.find(']') - 1) : cards("TIMEUNIT").value;
    const auto ratio = unit.empty() ? 1 : unit_ratio(unit, "s");
    if (!ratio) throw InputError(fmt::format("{} is in \"{}\", which is not a unit of time", key, unit));
    return *number * *ratio;
  }
  return std::nullopt;
}

/// Of DATE-`which`, with any TIME-`which`, or of MJD-`which`.
std::optional<Epoch> instant_in(const FitsCards& cards, const std::string& which, double length) {
  std::string date = cards("DATE-" + which).value;
  const auto day_number = parse_number(cards("MJD-" + which).value);
  if (date.empty() && !day_number) return std::nullopt;
  const std::string system = cards("TIMESYS").value;
  const auto scale = time_scale_named(system.empty() || system == "UT" ? "UTC" : system);
  if (!scale) throw InputError(fmt::format("TIMESYS is {}, but must be UTC, TAI, TT, TDB or GPS", system));
  const std::string time_of_day = cards("TIME-" + which).value;
  const std::size_t time_start = std::min(date.find('T'), date.size());
  if (!date.empty() && !time_of_day.empty() && date.find_first_of("123456789", time_start) == std::string::npos)
    date = date.substr(0, time_start) + "T" + time_of_day;
  const auto counted =
      day_number ? std::optional(Epoch::from_julian_date({modified_julian_zero, *day_number}, *scale)) : std::nullopt;
  if (date.find(':') == std::string::npos) {
    if (counted) return counted;
    throw InputError(fmt::format("DATE-{} has a date, but no time of day", which));
  }
  const Result<Epoch> epoch = parse_epoch_in(*scale, date);
  if (!epoch) throw InputError(epoch.reason());
  // Day numbers are often written to four decimals, or as the day alone.
  const double rounding = day_number && *day_number == std::floor(*day_number) ? day : 1e-4 * day;
  if (counted && std::abs(*counted - *epoch) > rounding + length + header_slack)
    throw InputError(fmt::format("DATE-{0} and MJD-{0} are {1:.0f} s apart", which, std::abs(*counted - *epoch)));
  return *epoch;
}

void find_middle(ExposureTime& time, const FitsCards& cards) {
  const double length = time.length.value_or(0);
  if (parse_number(cards("TIMEOFFS").value).value_or(0) != 0) throw InputError("TIMEOFFS is not applied");
  time.middle = instant_in(cards, "AVG", length);
  if (time.middle) return;
  const auto begin = instant_in(cards, "BEG", length);
  const auto start = begin ? begin : instant_in(cards, "OBS", length);
  const auto end = instant_in(cards, "END", length);
  if (!start || !end) {
    if (start) time.middle = *start + length / 2;
    if (end) time.middle = *end - length / 2;
    return;
  }
  const double span = *end - *start;
  if (!time.length && span > 0) time.length = span;
  if (span >= length - header_slack) {
    time.middle = *start + time.length.value_or(0) / 2;
  } else if (!begin && std::abs(span - length / 2) < header_slack) {
    time.middle = start;
  } else {
    throw InputError(fmt::format("the exposure is {:g} s, but ends {:g} s after it starts", length, span));
  }
}

}  // namespace

ExposureTime exposure_time_from(const FitsCards& cards) {
  ExposureTime time;
  try {
    time.length = exposure_length_in(cards);
    find_middle(time, cards);
  } catch (const InputError& error) {
    time.flaw = fmt::format("in the header, {}", error.what());
  }
  return time;
}

}  // namespace starloop
