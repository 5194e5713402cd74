#include "nav/formats/tabulated_orbit.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "ephem/core/interpolation.hpp"

namespace starloop {
namespace {

using Row = TabulatedOrbit::Row;
using Segment = TabulatedOrbit::Segment;

bool covers(const Segment& segment, const Epoch& epoch) {
  return epoch >= segment.start - TabulatedOrbit::time_slack && epoch <= segment.stop + TabulatedOrbit::time_slack;
}

enum class Velocities { used, unknown };

State through_rows_around(std::span<const Row> rows, std::ptrdiff_t middle, std::ptrdiff_t count, const Epoch& epoch,
                          Velocities use) {
  count = std::min(count, std::ssize(rows));
  std::vector<double> times;
  std::vector<Vector3> positions;
  std::vector<Vector3> velocities;
  for (const Row& row :
       rows.subspan(std::clamp<std::ptrdiff_t>(middle - count / 2, 0, std::ssize(rows) - count), count)) {
    times.push_back(row.epoch - epoch);
    positions.push_back(row.state.position);
    if (use == Velocities::used) velocities.push_back(row.state.velocity);
  }
  return interpolate(times, positions, velocities);
}

}  // namespace

void keep_object(TabulatedOrbit& orbit, const std::string& name, std::string_view key) {
  std::vector<ObjectNames> objects(orbit.segments.size());
  std::ranges::transform(orbit.segments, objects.begin(), &Segment::object);
  const std::string id = id_of_chosen(objects, name, orbit.name, key);
  std::erase_if(orbit.segments, [&id](const Segment& segment) { return segment.object.id != id; });
}

bool covers(const TabulatedOrbit& orbit, const Epoch& epoch) {
  return std::ranges::any_of(orbit.segments, [&epoch](const Segment& segment) { return covers(segment, epoch); });
}

State state_in(const Segment& segment, const Epoch& epoch) {
  constexpr std::ptrdiff_t interpolation_rows = 4;
  const std::ptrdiff_t next = std::ranges::lower_bound(segment.rows, epoch, {}, &Row::epoch) - segment.rows.begin();
  return through_rows_around(segment.rows, next, interpolation_rows, epoch, Velocities::used);
}

State state_at(const TabulatedOrbit& orbit, const Epoch& epoch, const Ephemeris& ephemeris) {
  for (const Segment& segment : orbit.segments) {
    if (covers(segment, epoch)) return state_in(segment, epoch) + ephemeris.geocentric(segment.centre, epoch);
  }
  std::vector<std::string> spans;
  spans.reserve(orbit.segments.size());
  for (const Segment& segment : orbit.segments)
    spans.push_back(format_epoch(segment.start) + " to " + format_epoch(segment.stop));
  throw InputError(
      fmt::format("{} covers {} UTC, and not {}", orbit.name, fmt::join(spans, " and "), format_epoch(epoch)));
}

void take_velocities_from_positions(std::span<Row> rows, std::ptrdiff_t count) {
  for (std::ptrdiff_t index = 0; index < std::ssize(rows); ++index)
    rows[index].state.velocity =
        through_rows_around(rows, index, count, rows[index].epoch, Velocities::unknown).velocity;
}

}  // namespace starloop
