#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "ephem/time/csv_times.hpp"
#include "nav/formats/observations/csv_columns.hpp"
#include "nav/formats/observations/tracking_file.hpp"

namespace starloop {
namespace {

std::string text_in(const CsvReader& csv, const Column& column) { return column ? std::string(csv.text(*column)) : ""; }

bool is_blank(const CsvReader& csv, const Column& column) {
  const std::string text = lower_case(text_in(csv, column));
  return text.empty() || text == "nan" || text == "na" || text == "n/a" || text == "null" || text == "none" ||
         text == "-";
}

/// A number; or whole hours or degrees, then minutes and any seconds. Marks in the cell say which, or else the column's
/// name does, or else an RA is in hours.
double angle_in(const CsvReader& csv, const Quantity& quantity, bool is_ra) {
  const std::size_t column = quantity.column.value_or(0);
  std::string text = lower_case(csv.text(column));
  if (const auto number = parse_number(text); number && text.find('d') == std::string::npos)
    return *number * quantity.unit;
  for (const char* minus : {"−", "–"}) text = replaced(text, minus, "-");
  const bool has_hours = text.find('h') != std::string::npos;
  const bool has_degrees = text.find('d') != std::string::npos || text.find("°") != std::string::npos;
  for (const char* mark : {"°", "′", "″", "’", "”", "\u00A0", ":", "h", "deg", "d", "m", "s", "'", "\""})
    text = replaced(text, mark, " ");
  const auto parts = split_words(text);
  if (parts.size() == 1 && !has_hours && !has_degrees) return csv.number(column) * quantity.unit;

  const double unit = has_hours || (!has_degrees && is_ra && !quantity.is_stated)
                          ? 15 * degree
                          : (has_degrees ? degree : quantity.unit);
  if (quantity.is_stated && unit != quantity.unit)
    throw csv.bad_cell(column, "in the unit that the column is named for");
  if (parts.empty() || parts.size() > 3 || (unit != degree && (unit != 15 * degree || !is_ra)))
    throw csv.bad_cell(column, "an angle");
  double value = 0;
  for (std::size_t part = parts.size(); part-- > 0;) {
    const auto number = parse_number(replaced(std::string(parts[part]), ",", "."));
    if (!number || (part > 0 && (*number < 0 || *number > 60)) ||
        (part + 1 < parts.size() && *number != std::floor(*number)))
      throw csv.bad_cell(column, "an angle");
    value = value / 60 + std::abs(*number);
  }
  return (parts.front().starts_with('-') ? -value : value) * unit;
}

double sigma_in(const CsvReader& csv, const Quantity& sigma) {
  return sigma.column && !is_blank(csv, sigma.column) ? csv.number_within(*sigma.column, 0, 1e9) * sigma.unit : 0;
}

Equator equator_at(const CsvReader& csv, const CsvColumns& columns) {
  std::optional<Equator> equator = columns.angles[0].equator;
  for (const std::size_t column : columns.equators) {
    if (is_blank(csv, column)) continue;
    const auto given = equator_named(csv.text(column));
    if (!given) throw csv.bad_cell(column, "ICRF, J2000, B1950, MOD, TOD, TEME or apparent");
    if (equator.value_or(*given) != *given) throw csv.bad_cell(column, "the axes that the other columns say");
    equator = given;
  }
  return equator.value_or(Equator{});
}

TrackPoint angles_at(const CsvReader& csv, const CsvColumns& columns, const AngleColumns& angles, TrackPoint point,
                     const EarthOrientation& earth) {
  constexpr double largest_correlation = 0.9999;
  point.observable = angles.observable;
  if (columns.aberration && !is_blank(csv, columns.aberration)) {
    point.aberration = parse_name<Aberration>(csv.text(*columns.aberration));
    if (!point.aberration) throw csv.bad_cell(*columns.aberration, "one of " + join_names<Aberration>());
  }
  for (int axis = 0; axis < 2; ++axis) {
    point.value[axis] = angle_in(csv, angles.values.at(axis), axis == 0 && point.observable == Observable::ra_dec);
    point.sigma[axis] = sigma_in(csv, angles.sigmas.at(axis));
  }
  if (columns.correlation && !is_blank(csv, columns.correlation))
    point.correlation =
        std::clamp(csv.number_within(*columns.correlation, -1, 1), -largest_correlation, largest_correlation);
  if (const auto flaw = flaw_in_angles(point.value[0] / degree, point.value[1] / degree)) throw csv.error(flaw->reason);
  if (point.observable != Observable::ra_dec) return point;
  const Equator equator = equator_at(csv, columns);
  const RaDec given{point.value[0], point.value[1]};
  const RaDec place =
      equator.is_b1950 ? place_from_b1950(given, point.epoch) : place_on_icrf(given, equator.axes, point.epoch, earth);
  point.value = {place.ra, place.dec};
  point.lacks_annual_aberration = equator.is_apparent;
  return point;
}

void read_row(const CsvReader& csv, const CsvColumns& columns, const CsvTimes& times, const EarthOrientation& earth,
              Tracking& tracking) {
  const auto* angles = std::ranges::find_if(columns.angles, [&](const AngleColumns& pair) {
    return !is_blank(csv, pair.values[0].column) && !is_blank(csv, pair.values[1].column);
  });
  const bool has_range = !is_blank(csv, columns.range.column);
  const char* objection = angles == columns.angles.end() && !has_range ? "a row with no whole measurement"
                          : !is_blank(csv, columns.observer_place) ? "from an observer with a place of its own (pos1)"
                          : !is_blank(csv, columns.deprecated)     ? "marked as deprecated"
                                                                   : nullptr;
  if (objection != nullptr) {
    ++tracking.skipped[objection];
    return;
  }
  const TrackPoint blank{
      .epoch = times.at(csv),
      .station = text_in(csv, columns.station),
      .object = text_in(csv, columns.object),
      .time_sigma = std::hypot(sigma_in(csv, columns.time_sigma), times.resolution() / std::sqrt(12))};
  if (!times.has_seconds(csv))
    throw csv.error(
        fmt::format("the time \"{}\" has no seconds; a spreadsheet may have dropped them", times.text_at(csv)));
  // Where a row has both pairs of angles, one was worked out from the other.
  if (angles != columns.angles.end()) tracking.points.push_back(angles_at(csv, columns, *angles, blank, earth));
  if (!has_range) return;
  TrackPoint& point = tracking.points.emplace_back(blank);
  point.observable = Observable::range;
  point.value[0] = csv.number_within(columns.range.column.value_or(0), 0, 1e12) * columns.range.unit;
  point.sigma[0] = sigma_in(csv, columns.range_sigma);
  point.is_learned = lower_case(text_in(csv, columns.source)) == "learned";
  if (point.is_learned && point.sigma[0] == 0) throw csv.error("a learned range needs its range_sigma_km");
}

}  // namespace

Tracking read_tracking_csv(const TextFile& file, const EarthOrientation& earth) {
  CsvReader csv(file, is_tracking_header,
                "for a time and for ra and dec, az and el, or range; nor is this a TDM, IOD, GEOSC or GMAT file");
  const CsvColumns columns = columns_of(csv);
  const CsvTimes times(csv);
  Tracking tracking{.is_astrometry = csv.find_column("obstime") && csv.find_column("stn")};
  for (const auto* notes : {&columns.notes, &times.notes()}) {
    for (const std::string& note : *notes) tracking.notes.push_back(fmt::format("{}: {}.", file.name, note));
  }
  std::set<std::string> names;
  while (csv.next_row()) {
    read_row(csv, columns, times, earth, tracking);
    names.insert(text_in(csv, columns.loose_name));
  }
  if (columns.loose_name && names.size() > 1 && names.size() < tracking.points.size())
    tracking.notes.push_back(
        fmt::format("{}: {} has {} values, and all are taken as one object; name the column object if they are not.",
                    file.name, csv.columns()[*columns.loose_name], names.size()));
  return tracking;
}

}  // namespace starloop
