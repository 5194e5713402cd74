#include <fmt/core.h>

#include "nav/formats/observations/tracking_file.hpp"

namespace starloop {
namespace {

constexpr double gmat_day_zero = 2430000;
enum GmdColumn : std::size_t { day_number, type_name, type_number, station, object, value, column_count };

/// The whole days and the fraction apart, since one double holds such a date only to a microsecond.
std::optional<Epoch> epoch_of(std::string_view text) {
  constexpr double latest_day = 1e5;
  const auto days = parse_number(text);
  if (!days || *days < 0 || *days > latest_day) return std::nullopt;
  const bool is_plain = text.find_first_not_of("0123456789.") == std::string_view::npos &&
                        text.find('.') + 1 < text.size() && text.find('.') != std::string_view::npos;
  const double fraction = is_plain ? *parse_number(fmt::format("0{}", text.substr(text.find('.')))) : 0;
  return Epoch::from_julian_date({gmat_day_zero + (is_plain ? std::round(*days - fraction) : *days), fraction},
                                 TimeScale::tai);
}

}  // namespace

Tracking read_gmd(const TextFile& file) {
  Tracking tracking;
  AnglePairs pairs;
  std::size_t number = 0;
  for (const std::string_view line : split(file.text, '\n')) {
    ++number;
    const auto words = split_words(line);
    if (words.empty() || words[0].starts_with('%') || words[0].starts_with('#')) continue;
    const auto fail = [&](std::string_view message) { return error_at(file.name, number, message); };
    const auto epoch = epoch_of(words[day_number]);
    if (words.size() < column_count || !epoch)
      throw fail("a record must be a TAI day, a type's name and number, a station, a satellite and a value");
    const std::string_view type = words[type_number];
    if ((type != "9002" && type != "9016" && type != "9017") || words.size() > column_count) {
      ++tracking.skipped[fmt::format("{} ({})", words[type_name], type)];
      continue;
    }
    const auto measured = parse_number(words[value]);
    if (!measured) throw fail(fmt::format("\"{}\" is not a number", words[value]));
    TrackPoint point{
        *epoch, Observable::range, {*measured / 2, 0}, std::string(words[station]), std::string(words[object])};
    if (type == "9002") {
      tracking.points.push_back(point);
      continue;
    }
    const int axis = type == "9016" ? 0 : 1;
    const Vector2 degrees = *measured * Vector2::Unit(axis);
    if (const auto flaw = flaw_in_angles(degrees[0], degrees[1])) throw fail(flaw->reason);
    point.observable = Observable::az_el;
    point.value = degrees * degree;
    if (const auto whole = pairs.add(point, axis)) tracking.points.push_back(*whole);
  }
  pairs.finish(tracking);
  return tracking;
}

}  // namespace starloop
