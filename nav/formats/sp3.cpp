#include "nav/formats/sp3.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace starloop {
namespace {

using Row = TabulatedOrbit::Row;

constexpr std::ptrdiff_t polynomial_rows = 11;
constexpr std::size_t number_width = 14;
constexpr std::size_t first_number = 4;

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

Result<Epoch> epoch_in(std::string_view line, const Clock& clock) {
  const auto words = split_words(line.substr(1));
  if (words.size() != 6 || !parse_number(words[5]))
    return Failure{"a time must be a year, month, day, hour, minute and second"};
  const auto minute =
      parse_epoch(fmt::format("{}-{}-{} {}:{:0>2}", words[0], words[1], words[2], words[3], words[4]), clock.scale);
  if (!minute || std::abs(*parse_number(words[5])) > 61) return Failure{"the time is not one of the calendar's"};
  return *minute + *parse_number(words[5]) + clock.behind;
}

}  // namespace

void read_sp3(const TextFile& file, Sp3Positions& positions) {
  std::optional<Clock> clock;
  std::optional<Epoch> epoch;
  std::size_t number = 0;
  for (const std::string_view as_given : split(file.text, '\n')) {
    ++number;
    const std::string line = upper_case(as_given);
    const auto fail = [&](std::string_view message) { return error_at(file.name, number, message); };
    if (trim(line) == "EOF") return;
    if (line.starts_with("%C") && !clock) {
      const auto words = split_words(line);
      clock = clock_named(words.size() > 3 ? lower_case(words[3]) : "");
      if (!clock) throw fail("the time system must be GPS, GAL, QZS, IRN, BDT, TAI or UTC");
    } else if (line.starts_with('*')) {
      const auto parsed = epoch_in(line, clock.value_or(Clock{}));
      if (!parsed) throw fail(parsed.reason());
      epoch = *parsed;
    } else if (line.starts_with('P')) {
      if (!epoch || line.size() < first_number + 3 * number_width)
        throw fail("a position must follow a time, and fill columns 5 to 46");
      Vector3 position;
      for (int axis = 0; axis < 3; ++axis) {
        const auto value =
            parse_number(trim(std::string_view(line).substr(first_number + axis * number_width, number_width)));
        if (!value) throw fail("a position must be three numbers, in columns 5 to 46");
        position[axis] = *value;
      }
      std::string id = line.substr(1, 3);
      if (id[0] == ' ') id[0] = 'G';
      std::ranges::replace(id, ' ', '0');
      if (!position.isZero()) positions[id][*epoch] = position;
    }
  }
  throw error_at(file.name, number, "there is no EOF line; is the file cut short?");
}

TabulatedOrbit orbit_through(const std::string& name, const std::map<Epoch, Vector3>& fixed,
                             const EarthOrientation& earth) {
  std::vector<Row> rows;
  double step = INFINITY;
  for (const auto& [epoch, position] : fixed) {
    if (!rows.empty()) step = std::min(step, epoch - rows.back().epoch);
    rows.push_back({epoch, {earth.itrf_from_icrf(epoch).transpose() * position}});
  }
  TabulatedOrbit orbit{name, {}};
  for (auto first = rows.begin(); first != rows.end();) {
    const auto gap = std::adjacent_find(first, rows.end(),
                                        [step](const Row& a, const Row& b) { return b.epoch - a.epoch > 3.5 * step; });
    const std::span run(first, gap == rows.end() ? gap : gap + 1);
    first += std::ssize(run);
    if (std::ssize(run) < polynomial_rows) continue;
    take_velocities_from_positions(run, polynomial_rows);
    orbit.segments.push_back({naif_earth, run.front().epoch, run.back().epoch, {run.begin(), run.end()}});
  }

  return orbit;
}

}  // namespace starloop
