#include "nav/formats/sp3.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "ephem/time/axes.hpp"

namespace starloop {
namespace {

using Row = TabulatedOrbit::Row;

constexpr std::ptrdiff_t polynomial_rows = 11;
constexpr std::size_t number_width = 14;
constexpr std::size_t first_number = 4;
constexpr std::size_t manoeuvre_column = 78;
constexpr double unknown_coordinate = 999999;

struct Clock {
  TimeScale scale = TimeScale::gps;
  double behind = 0;
};

std::optional<Clock> clock_named(const std::string& name) {
  constexpr double beidou_lag = 14;
  if (name == "gps" || name == "qzs" || name == "gal" || name == "irn" || name == "ccc") return Clock{};
  if (name == "bdt") return Clock{TimeScale::gps, beidou_lag};
  if (name == "utc" || name == "tai") return Clock{*parse_name<TimeScale>(name)};
  return std::nullopt;
}

/// The ILRS's centres write the turn of an hour as minute 60, and of a day as hour 24.
Result<Epoch> epoch_in(std::string_view line, const Clock& clock) {
  const auto words = split_words(line.substr(1));
  if (words.size() != 6 || !parse_number(words[5]))
    return Failure{"a time must be a year, month, day, hour, minute and second"};
  const bool is_minute_60 = words[4] == "60";
  const bool is_hour_24 = words[3] == "24";
  const auto minute = parse_epoch(fmt::format("{}-{}-{} {}:{:0>2}", words[0], words[1], words[2],
                                              is_hour_24 ? "23" : words[3], is_minute_60 ? "59" : words[4]),
                                  clock.scale);
  if (!minute || std::abs(*parse_number(words[5])) > 61) return Failure{"the time is not one of the calendar's"};
  return *minute + ((is_hour_24 ? hour : 0) + (is_minute_60 ? 60 : 0) + *parse_number(words[5]) + clock.behind);
}

/// The header's other names for axes, such as IGb14 and SLR08, are all of Earth-fixed ones.
Axes axes_in(std::string_view first_line) {
  for (const std::string_view word : split_words(first_line)) {
    if (const auto axes = axes_named(word)) return *axes;
    if (word == "ECI") return Axes::icrf;
  }
  return Axes::itrf;
}

/// By its words where blanks part them, since not every writer keeps to the columns.
std::optional<Vector3> position_in(std::string_view line) {
  const auto words = split_words(line.substr(std::min(first_number, line.size())));
  for (const bool by_words : {true, false}) {
    if (by_words ? words.size() < 4 : line.size() < first_number + 3 * number_width) continue;
    Vector3 position;
    for (int axis = 0; axis < 3; ++axis)
      position[axis] =
          parse_number(by_words ? words[axis] : line.substr(first_number + axis * number_width, number_width))
              .value_or(NAN);
    if (position.allFinite()) return position;
  }
  return std::nullopt;
}

std::string satellite_in(const std::string& line) {
  std::string id = line.substr(1, 3);
  if (id[0] == ' ') id[0] = 'G';
  std::ranges::replace(id, ' ', '0');
  return id;
}

}  // namespace

bool is_sp3(const TextFile& file) {
  const std::string start = lower_case(trim(file.text).substr(0, 3));
  return start.size() == 3 && start[0] == '#' && start[1] >= 'a' && start[1] <= 'd';
}

void read_sp3(const TextFile& file, const EarthOrientation& earth, Sp3Positions& positions) {
  const Axes axes = axes_in(upper_case(split(trim(file.text).substr(0, 1 << 10), '\n').front()));
  std::optional<Clock> clock;
  std::optional<Epoch> epoch;
  Matrix3 icrf_from_given = Matrix3::Identity();
  std::map<std::string, Sp3Track> tracks;
  bool has_end = false;
  std::size_t number = 0;
  for (const std::string_view as_given : split(file.text, '\n')) {
    ++number;
    const std::string line = upper_case(as_given);
    const auto fail = [&](std::string_view message) { return error_at(file.name, number, message); };
    if (has_end && is_sp3({"", line})) throw fail("a second SP3 file begins here; give each by itself");
    has_end = has_end || trim(line) == "EOF";
    if (has_end) continue;
    if (line.starts_with("%C") && !clock) {
      const auto words = split_words(line);
      const std::string_view name = words.size() > 3 ? words[3] : "";
      clock = clock_named(lower_case(name));
      if (!clock)
        throw fail(fmt::format("the time system is \"{}\", but must be GPS, GAL, QZS, IRN, BDT, TAI or UTC", name));
    } else if (line.starts_with('*')) {
      const auto parsed = epoch_in(line, clock.value_or(Clock{}));
      if (!parsed) throw fail(parsed.reason());
      epoch = *parsed;
      icrf_from_given = icrf_from(axes, *parsed, earth);
    } else if (line.starts_with('P')) {
      const std::optional<Vector3> position = position_in(line);
      if (!epoch || !position) throw fail("a position must follow a time, and be three numbers in columns 5 to 46");
      if (position->isZero() || position->cwiseAbs().maxCoeff() > unknown_coordinate) continue;
      const Sp3Position given{icrf_from_given * *position,
                              line.size() > manoeuvre_column && line[manoeuvre_column] == 'M'};
      if ((tracks[satellite_in(line)].try_emplace(*epoch, given).first->second.icrf - given.icrf).norm() > metre)
        throw fail(fmt::format("{} has another position for this time", satellite_in(line)));
    }
  }
  if (tracks.empty()) throw error_at(file.name, number, "the file ends with no position");
  if (!has_end) positions.notes.push_back(file.name + ": has no EOF line; is it cut short?");
  for (auto& [id, track] : tracks) {
    track.merge(positions.tracks[id]);
    positions.tracks[id] = std::move(track);
  }
}

TabulatedOrbit orbit_through(const std::string& name, const Sp3Track& track) {
  std::vector<std::vector<Row>> coasts;
  for (const auto& [epoch, position] : track) {
    if (coasts.empty() || position.follows_manoeuvre) coasts.emplace_back();
    coasts.back().push_back({epoch, {position.icrf}});
  }
  TabulatedOrbit orbit{name, {}};
  for (const std::vector<Row>& coast : coasts) {
    for (std::vector<Row>& run : runs_between_gaps(coast)) {
      if (std::ssize(run) < polynomial_rows) continue;
      take_velocities_from_positions(run, polynomial_rows);
      orbit.segments.push_back({naif_earth, run.front().epoch, run.back().epoch, run});
    }
  }
  return orbit;
}

}  // namespace starloop
