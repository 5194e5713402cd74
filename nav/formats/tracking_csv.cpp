#include <algorithm>
#include <cctype>

#include <fmt/core.h>

#include "ephem/core/csv.hpp"
#include "nav/formats/tracking_file.hpp"

namespace starloop {
namespace {

using Column = std::optional<std::size_t>;
using LineWords = std::vector<std::string>;

/// "RA (J2000, deg)" is ra, j2000, deg.
LineWords words_of(std::string name) {
  std::ranges::replace_if(
      name, [](unsigned char letter) { return std::isalnum(letter) == 0; }, ' ');
  const auto words = split_words(name);
  return {words.begin(), words.end()};
}

bool has_any(const LineWords& words, std::initializer_list<std::string_view> wanted) {
  return std::ranges::find_first_of(words, wanted) != words.end();
}

bool is_a_sigma(const LineWords& words) { return has_any(words, {"sigma", "sig", "err", "error", "rms", "std"}); }

/// A column of numbers, and what one of them is in km or radians.
struct Quantity {
  Column column;
  double unit = 1;
};

/// Finds columns by how their names begin.
class CsvHeader {
 public:
  explicit CsvHeader(const std::vector<std::string>& names) {
    for (const std::string& name : names) columns_.push_back(words_of(name));
  }

  /// A plain name wins over a longer one, so that "ra" is taken before "ra_predicted".
  Column find(std::initializer_list<std::string_view> names, bool sigma = false) const {
    Column best;
    for (const std::string_view name : names) {
      for (std::size_t index = 0; index < columns_.size(); ++index) {
        const LineWords& words = columns_[index];
        const bool is_named = sigma ? has_any(words, {name}) : !words.empty() && words.front() == name;
        if (!is_named || is_a_sigma(words) != sigma || has_any(words, {"rate", "dot", "residual", "bias", "offset"}))
          continue;
        if (!best || words.size() < columns_[*best].size()) best = index;
      }
    }
    return best;
  }

  Quantity angle(std::initializer_list<std::string_view> names, bool sigma = false) const {
    const Column column = find(names, sigma);
    if (says(column, {"h", "hr", "hrs", "hour", "hours"})) return {column, 15 * degree};
    if (says(column, {"rad", "radians"})) return {column, 1};
    if (says(column, {"deg", "degrees"})) return {column, degree};
    return {column, sigma || says(column, {"arcsec"}) ? arcsec : degree};
  }

  Quantity distance(bool sigma) const {
    const Column column = find({"range", "distance"}, sigma);
    return {column, says(column, {"m", "metres", "meters"}) ? metre : 1};
  }

  bool says(const Column& column, std::initializer_list<std::string_view> words) const {
    return column && has_any(columns_[*column], words);
  }

 private:
  std::vector<LineWords> columns_;
};

struct AngleColumns {
  Observable observable;
  std::array<Quantity, 2> values;
  std::array<Quantity, 2> sigmas;

  bool are_there() const { return values[0].column && values[1].column; }
};

struct CsvLayout {
  explicit CsvLayout(const CsvHeader& header)
      : date(header.find({"date", "dateobs", "datetime"})),
        time(header.find({"epoch", "time", "utc", "timestamp", "obstime", "ut"})),
        julian(header.find({"mjd", "jd"})),
        station(header.find({"station", "site", "observatory", "sensor"})),
        object(header.find({"object", "target", "satellite", "norad"})),
        aberration(header.find({"aberration"})),
        source(header.find({"source"})),
        range(header.distance(false)),
        range_sigma(header.distance(true)) {
    const auto pair = [&header](Observable observable, auto around, auto up) {
      return AngleColumns{
          observable, {header.angle(around), header.angle(up)}, {header.angle(around, true), header.angle(up, true)}};
    };
    using Names = std::initializer_list<std::string_view>;
    angles = {pair(Observable::ra_dec, Names{"ra", "right", "raj2000"}, Names{"dec", "declination", "de", "dej2000"}),
              pair(Observable::az_el, Names{"az", "azimuth"}, Names{"el", "elevation", "elev", "alt", "altitude"})};
    is_modified_julian = header.says(julian, {"mjd"});
    for (const std::string_view name : names_of(TimeScale{})) {
      if (header.says(time ? time : (date ? date : julian), {name})) scale = *parse_name<TimeScale>(name);
    }
  }

  bool is_usable() const {
    return (date || time || julian) && (angles[0].are_there() || angles[1].are_there() || range.column);
  }

  Column date;
  Column time;
  Column julian;
  Column station;
  Column object;
  Column aberration;
  Column source;
  Quantity range;
  Quantity range_sigma;
  std::array<AngleColumns, 2> angles{};
  bool is_modified_julian = false;
  TimeScale scale = TimeScale::utc;
};

std::string text_in(const CsvReader& csv, const Column& column) { return column ? std::string(csv.text(*column)) : ""; }

Epoch epoch_in(const CsvReader& csv, const CsvLayout& layout) {
  if (!layout.date && !layout.time) {
    constexpr double modified_zero = 2400000.5;
    const double zero = layout.is_modified_julian ? modified_zero : 0;
    return Epoch::from_julian_date({zero, csv.number_within(*layout.julian, 2436000 - zero, 2500000 - zero)},
                                   layout.scale);
  }
  const std::string date = text_in(csv, layout.date);
  const std::string time = text_in(csv, layout.time);
  const bool is_in_two = !date.empty() && date.find(':') == std::string::npos && !parse_epoch(time);
  const std::string text =
      is_in_two ? date + " " + time : (date.find(':') != std::string::npos || time.empty() ? date : time);
  if (std::ranges::count(text, ':') < 2)
    throw csv.error(fmt::format("the time \"{}\" has no seconds; a spreadsheet may have dropped them", text));
  const auto epoch = parse_epoch(text, layout.scale);
  if (!epoch) throw csv.error(epoch.reason());
  return *epoch;
}

/// A number, or three: hours for an RA and otherwise degrees, then minutes and seconds.
double angle_in(const CsvReader& csv, const Quantity& quantity, bool is_ra) {
  std::string text(csv.text(*quantity.column));
  const bool is_negative = text.starts_with('-') || text.starts_with("−");
  std::ranges::replace(text, ',', '.');
  std::ranges::replace_if(
      text,
      [](unsigned char letter) {
        return letter > 127 || std::string_view(":hdms'\"").find(static_cast<char>(letter)) != std::string_view::npos;
      },
      ' ');
  const auto parts = split_words(text);
  if (parts.size() != 3) return csv.number(*quantity.column) * quantity.unit;
  double value = 0;
  for (int part = 2; part >= 0; --part) {
    const auto number = parse_number(parts[part]);
    if (!number || (part > 0 && (*number < 0 || *number > 60)))
      throw csv.error(fmt::format("\"{}\" is not an angle", csv.text(*quantity.column)));
    value = value / 60 + std::abs(*number);
  }
  return (is_negative ? -value : value) * (is_ra ? 15 : 1) * degree;
}

bool is_blank(const CsvReader& csv, const Column& column) {
  const std::string text = lower_case(text_in(csv, column));
  return text.empty() || text == "nan" || text == "na" || text == "n/a" || text == "null" || text == "-";
}

double sigma_in(const CsvReader& csv, const Quantity& sigma) {
  return is_blank(csv, sigma.column) ? 0 : csv.number_within(*sigma.column, 0, 1e9) * sigma.unit;
}

void read_row(const CsvReader& csv, const CsvLayout& layout, Tracking& tracking) {
  const auto angles = std::ranges::find_if(layout.angles, [&](const AngleColumns& pair) {
    return !is_blank(csv, pair.values[0].column) && !is_blank(csv, pair.values[1].column);
  });
  const bool has_range = !is_blank(csv, layout.range.column);
  if (angles == layout.angles.end() && !has_range) {
    ++tracking.skipped["a row with no whole measurement"];
    return;
  }
  const TrackPoint blank{
      .epoch = epoch_in(csv, layout), .station = text_in(csv, layout.station), .object = text_in(csv, layout.object)};
  // Where a row has both pairs of angles, one was worked out from the other.
  if (angles != layout.angles.end()) {
    TrackPoint& point = tracking.points.emplace_back(blank);
    point.observable = angles->observable;
    point.aberration = parse_name<Aberration>(text_in(csv, layout.aberration));
    for (int axis = 0; axis < 2; ++axis) {
      point.value[axis] = angle_in(csv, angles->values[axis], axis == 0 && point.observable == Observable::ra_dec);
      point.sigma[axis] = sigma_in(csv, angles->sigmas[axis]);
    }
    if (const auto flaw = flaw_in_angles(point.value[0] / degree, point.value[1] / degree))
      throw csv.error(flaw->reason);
  }
  if (!has_range) return;
  TrackPoint& point = tracking.points.emplace_back(blank);
  point.observable = Observable::range;
  point.value[0] = csv.number_within(*layout.range.column, 0, 1e12) * layout.range.unit;
  point.sigma[0] = sigma_in(csv, layout.range_sigma);
  point.is_learned = lower_case(text_in(csv, layout.source)) == "learned";
  if (point.is_learned && point.sigma[0] == 0) throw csv.error("a learned range needs its range_sigma_km");
}

}  // namespace

Tracking read_tracking_csv(const TextFile& file) {
  CsvReader csv(
      file, [](const std::vector<std::string>& names) { return CsvLayout(CsvHeader(names)).is_usable(); },
      "for a time and for ra and dec, az and el, or range; nor is this a TDM, GEOSC or GMAT file");
  const CsvLayout layout{CsvHeader(csv.columns())};
  Tracking tracking;
  while (csv.next_row()) read_row(csv, layout, tracking);
  return tracking;
}

}  // namespace starloop
