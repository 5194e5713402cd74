#include "nav/formats/horizons.hpp"

#include <algorithm>
#include <array>
#include <map>

#include <fmt/core.h>

#include "ephem/time/axes.hpp"

namespace starloop {
namespace {

using Row = TabulatedOrbit::Row;

constexpr std::string_view table_start = "$$SOE";
constexpr std::string_view table_end = "$$EOE";

/// In lower case.
struct Line {
  std::size_t number = 0;
  std::string text;

  bool has(std::string_view part) const { return text.find(part) != std::string::npos; }
};

/// The lines of the form "Name : value" above the table, and the names of its columns.
class Header {
 public:
  Header(const std::string& file, std::span<const Line> lines) : file_(file), end_(lines.size() + 1) {
    for (const Line& line : lines) {
      const std::size_t colon = line.text.find(':');
      if (line.text.starts_with("jd")) columns_ = line;
      if (colon == std::string::npos) continue;
      const std::string_view value = std::string_view(line.text).substr(colon + 1);
      values_[std::string(trim(line.text.substr(0, colon)))] = {line.number,
                                                                std::string(trim(value.substr(0, value.find('{'))))};
    }
  }

  std::optional<Line> find(const std::string& name) const {
    const auto found = values_.find(lower_case(name));
    return found == values_.end() ? std::nullopt : std::optional(found->second);
  }

  Line required(const std::string& name) const {
    if (const auto line = find(name)) return *line;
    throw error_at(file_, end_, fmt::format("the header above this has no \"{}\"; save Horizons's whole answer", name));
  }

  InputError unsupported(const std::string& name, std::string_view rule) const {
    const Line line = required(name);
    return error_at(file_, line.number, fmt::format("{} is \"{}\", but must be {}", name, line.text, rule));
  }

  const Line& columns() const { return columns_; }

 private:
  const std::string& file_;
  std::size_t end_;
  std::map<std::string, Line> values_;
  Line columns_;
};

/// "433 eros (a898 pa)" gives itself, "433 eros", "a898 pa" and "eros".
std::vector<std::string> names_in(const std::string& text) {
  std::vector<std::string> names{text};
  for (const std::string_view part : split(text, '(')) names.emplace_back(trim(part.substr(0, part.find(')'))));
  const auto words = split_words(names[1]);
  if (words.size() > 1 && parse_number(words[0])) names.emplace_back(trim(names[1].substr(words[0].size())));
  return names;
}

int centre_in(const Header& header, const Ephemeris& ephemeris) {
  const std::vector<std::string> names = names_in(header.required("Center body name").text);
  // The number is in the last brackets.
  for (auto name = names.rbegin(); name != names.rend(); ++name) {
    if (const auto naif_id = ephemeris.naif_id_of(*name)) return *naif_id;
  }
  throw header.unsupported("Center body name", "a barycentre, or a body that is built in or that the rig adds");
}

TimeScale scale_in(const Header& header) {
  const std::string& columns = header.columns().text;
  const std::string text = columns.empty() ? header.required("Start time").text : columns.substr(0, columns.find(','));
  const std::string_view word = trim(text);
  if (word.ends_with("tdb") || word.ends_with("ct")) return TimeScale::tdb;
  if (word.ends_with("tt")) return TimeScale::tt;
  if (word.ends_with("ut") || word.ends_with("utc")) return TimeScale::utc;
  throw header.unsupported("Start time", "in TDB, TT or UT");
}

enum class Plane { frame, ecliptic, body_equator };

/// What the header says of every row.
struct Layout {
  TimeScale scale = TimeScale::tdb;
  double length_unit = 1;
  double time_unit = 1;
  bool has_velocities = true;
  Plane plane = Plane::frame;
  int centre = naif_earth;
  Rotation rotation{};
  /// On the centre's own axes.
  Vector3 site = Vector3::Zero();
};

/// Older answers give the plane on a line of its own.
std::string plane_key(const Header& header) {
  return header.find("Coordinate systm") ? "Coordinate systm" : "Reference frame";
}

/// Horizons leaves the periodic terms out of a mean pole. Where they are large, it depends by a degree or so on which
/// of the IAU's reports was used, and a table does not say. The later reports give Mars such a term.
bool has_one_mean_pole(const BodyModel& body) {
  constexpr double small_deg = 0.01;
  return body.id != Body::mars && std::ranges::all_of(body.rotation.terms, [](const Rotation::Term& term) {
           return std::abs(term.dec_by_cosine) < small_deg;
         });
}

Plane plane_in(const Header& header) {
  const std::string name = plane_key(header);
  if (const auto frame = header.find("Reference frame"); frame && (frame->has("1950") || frame->has("fk4")))
    throw header.unsupported("Reference frame", "of J2000: ask Horizons for the ICRF");
  const Line line = header.required(name);
  if (line.has("node of date")) return Plane::body_equator;
  if (line.has("ecliptic") && !line.has("of date")) return Plane::ecliptic;
  if (line.text.starts_with("icrf") || line.has("equator and equinox of reference epoch")) return Plane::frame;
  throw header.unsupported(name, "the ICRF, the ecliptic of J2000, or the body's equator and node of date");
}

Vector3 site_in(const Header& header) {
  const auto name = header.find("Center-site name");
  if (!name || name->text == "body center" || name->text == "geocentric") return Vector3::Zero();
  const Line line = header.required("Center cylindric");
  std::vector<double> numbers;
  for (const std::string_view part : split(line.text, ',')) numbers.push_back(parse_number(part).value_or(NAN));
  if (numbers.size() != 3 || !Vector3(numbers.data()).allFinite())
    throw header.unsupported("Center cylindric", "three numbers");
  return {numbers[1] * std::cos(numbers[0] * degree), numbers[1] * std::sin(numbers[0] * degree), numbers[2]};
}

Layout layout_in(const Header& header, const Ephemeris& ephemeris) {
  const Line type = header.required("Output type");
  if (!type.has("geometric") || !type.has("cartesian"))
    throw header.unsupported("Output type", "GEOMETRIC cartesian states: ask for a vector table with no corrections");
  const std::string format = header.required("Output format").text;
  const char table = format[std::min(format.find_first_not_of('0'), format.size())];
  if (table < '1' || table > '4') throw header.unsupported("Output format", "1 to 4, which have positions");
  const std::string units = header.required("Output units").text.substr(0, 4);
  if (units != "km-s" && units != "km-d" && units != "au-d")
    throw header.unsupported("Output units", "KM-S, KM-D or AU-D");

  Layout layout{scale_in(header),          units == "au-d" ? astronomical_unit : 1,
                units == "km-s" ? 1 : day, table == '2' || table == '3',
                plane_in(header),          centre_in(header, ephemeris)};
  layout.site = site_in(header);
  if (layout.plane != Plane::body_equator && layout.site.isZero()) return layout;
  const auto body = std::ranges::find(ephemeris.bodies(), layout.centre, &BodyModel::naif_id);
  if (body == ephemeris.bodies().end() || body->rotation.meridian.isZero())
    throw header.unsupported("Center body name",
                             "a body whose rotation is known, for this plane or site; a text PCK can give it");
  layout.rotation = body->rotation;
  if (layout.plane == Plane::body_equator && !has_one_mean_pole(*body))
    throw header.unsupported(
        plane_key(header),
        fmt::format("the ICRF or the ecliptic: the mean equator of {} has more than one meaning", name_of(body->id)));
  return layout;
}

State on_icrf_axes(const State& given, const Epoch& epoch, const Layout& layout) {
  if (layout.plane == Plane::frame) return given;
  if (layout.plane == Plane::ecliptic) return transformed(for_states(icrf_from_ecliptic()), given);
  Rotation mean = layout.rotation;
  mean.terms.clear();
  const Vector3 pole = body_from_icrf(mean, epoch).row(2);
  const Vector3 node = cross(Vector3::UnitZ(), pole).normalized();
  Matrix3 axes;
  axes << node, cross(pole, node), pole;
  return transformed(for_states(axes), given);
}

State state_of_site(const Epoch& epoch, const Layout& layout, const EarthOrientation& earth) {
  if (layout.site.isZero()) return {};
  const auto place = [&](double offset) -> Vector3 {
    const Matrix3 turn = layout.centre == naif_earth ? earth.itrf_from_icrf(epoch + offset)
                                                     : body_from_icrf(layout.rotation, epoch + offset);
    return turn.transpose() * layout.site;
  };
  return {place(0), (place(1) - place(-1)) / 2};
}

/// From "a.d. 2026-apr-02 01:59:00.0000", and whatever follows it.
std::optional<Epoch> calendar_time(std::string_view text, TimeScale scale) {
  constexpr std::string_view months = "jan feb mar apr may jun jul aug sep oct nov dec";
  const auto words = split_words(text);
  const auto date = words.size() >= 3 && words[0] == "a.d." ? split(words[1], '-') : std::vector<std::string_view>();
  const std::size_t month = date.size() == 3 && date[1].size() == 3 ? months.find(date[1]) : std::string_view::npos;
  if (month == std::string_view::npos) return std::nullopt;
  const auto epoch = parse_epoch(fmt::format("{}-{}-{} {}", date[0], month / 4 + 1, date[2], words[2]), scale);
  return epoch ? std::optional(*epoch) : std::nullopt;
}

/// One row, as its text: the Julian date, the calendar's, and the numbers from X on.
struct Record {
  std::size_t line = 0;
  std::string_view julian;
  std::string_view calendar;
  std::vector<std::string_view> numbers{};
};

Record csv_record(const Line& line, const Header& header) {
  const auto names = split(header.columns().text, ',');
  const auto x = std::ranges::find(names, "x", trim);
  const auto cells = split(line.text, ',');
  const auto first = std::min(x == names.end() ? 2 : x - names.begin(), std::ssize(cells));
  return {line.number, cells[0], cells[1], {cells.begin() + first, cells.end()}};
}

std::vector<Record> records_in(std::span<const Line> lines, const Header& header, const std::string& file) {
  std::vector<Record> records;
  for (const Line& line : lines) {
    const std::string_view text = line.text;
    const std::size_t equals = text.find('=');
    if (line.has(",")) {
      records.push_back(csv_record(line, header));
    } else if (equals != std::string_view::npos && parse_number(text.substr(0, equals))) {
      records.push_back({line.number, text.substr(0, equals), text.substr(equals + 1)});
    } else if (!records.empty()) {
      // A label is joined to a negative number: "X =-1.5".
      for (const std::string_view word : split_words(text)) {
        const std::string_view value = word.substr(word.find('=') + 1);
        if (!value.empty() && std::isalpha(static_cast<unsigned char>(value.front())) == 0)
          records.back().numbers.push_back(value);
      }
    } else if (!text.empty()) {
      throw error_at(file, line.number, "a row must begin with its Julian date");
    }
  }
  return records;
}

Row row_of(const Record& record, const Layout& layout, const std::string& file, const EarthOrientation& earth) {
  constexpr double latest_julian_date = 1e7;
  // On a day with a leap second, the two may count UTC differently.
  const double allowed = layout.scale == TimeScale::utc ? 1.01 : 0.01;
  const auto julian = parse_number(record.julian);
  if (!julian || *julian < 0 || *julian > latest_julian_date)
    throw error_at(file, record.line, fmt::format("\"{}\" is not a Julian date", trim(record.julian)));
  Epoch epoch = Epoch::from_julian_date({std::floor(*julian), *julian - std::floor(*julian)}, layout.scale);
  // The calendar's time is exact, where the Julian date is rounded to 0.1 ms: a metre, at a spacecraft's speed.
  if (const auto exact = calendar_time(record.calendar, layout.scale)) {
    if (std::abs(*exact - epoch) > allowed)
      throw error_at(file, record.line, "the Julian date and the calendar's differ");
    epoch = *exact;
  }
  const std::size_t count = layout.has_velocities ? 6 : 3;
  Vector6 numbers = Vector6::Zero();
  for (std::size_t index = 0; index < count; ++index) {
    const auto number = index < record.numbers.size() ? parse_number(record.numbers[index]) : std::nullopt;
    if (!number) throw error_at(file, record.line, fmt::format("this row needs {} numbers after its time", count));
    numbers[static_cast<Eigen::Index>(index)] = *number * layout.length_unit;
  }
  const State given{numbers.head<3>(), numbers.tail<3>() / layout.time_unit};
  return {epoch, on_icrf_axes(given, epoch, layout) + state_of_site(epoch, layout, earth)};
}

/// The API's default answer is JSON, with the whole text in one string.
std::vector<Line> lines_of(const TextFile& file) {
  std::string text = lower_case(file.text);
  if (trim(text).starts_with('{')) {
    for (std::size_t at = text.find("\\n"); at != std::string::npos; at = text.find("\\n", at))
      text.replace(at, 2, " \n");
  }
  std::vector<Line> lines;
  for (const std::string_view line : split(text, '\n')) lines.push_back({lines.size() + 1, std::string(trim(line))});
  return lines;
}

}  // namespace

bool is_horizons_table(const TextFile& file) { return upper_case(file.text).find(table_start) != std::string::npos; }

TabulatedOrbit read_horizons(const TextFile& file, const World& world) {
  constexpr std::ptrdiff_t slope_rows = 5;
  const std::vector<Line> lines = lines_of(file);
  const auto first = std::ranges::find(lines, lower_case(table_start), &Line::text);
  if (first == lines.end())
    throw InputError(fmt::format("{}: has no line {} before its table", file.name, table_start));
  const auto last = std::ranges::find(first, lines.end(), lower_case(table_end), &Line::text);
  if (last == lines.end())
    throw error_at(file.name, lines.size(), fmt::format("there is no {}; is the file cut short?", table_end));
  if (const auto again = std::ranges::find(last, lines.end(), first->text, &Line::text); again != lines.end())
    throw error_at(file.name, again->number, "a second table begins here, and a file may hold only one");

  const Header header(file.name, {lines.begin(), first});
  const Layout layout = layout_in(header, world.ephemeris);
  std::vector<Row> rows;
  for (const Record& record : records_in({first + 1, last}, header, file.name)) {
    rows.push_back(row_of(record, layout, file.name, world.earth_orientation));
    if (rows.size() > 1 && rows.back().epoch <= rows[rows.size() - 2].epoch)
      throw error_at(file.name, record.line, "the time is not later than the one before");
  }
  if (rows.size() < (layout.has_velocities ? 1 : 3))
    throw error_at(file.name, last->number, "the table needs one state, or three positions");
  if (!layout.has_velocities) take_velocities_from_positions(rows, slope_rows);
  const std::optional<Line> target = header.find("Target body name");
  return {file.name,
          {{layout.centre,
            rows.front().epoch,
            rows.back().epoch,
            rows,
            {names_in(target ? target->text : ""), target ? upper_case(target->text) : ""}}},
          layout.has_velocities};
}

}  // namespace starloop
