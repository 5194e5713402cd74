#include "nav/formats/tabulated_orbit.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "ephem/core/interpolation.hpp"
#include "ephem/core/statistics.hpp"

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
  // Two rows that are close together, as at an event, would make the polynomial swing on their rounding.
  constexpr double closest_share = 0.1;
  const std::span<const Row> rows = segment.rows;
  if (rows.size() < 2) return through_rows_around(rows, next, interpolation_rows, epoch, Velocities::used);
  const std::ptrdiff_t after = std::clamp<std::ptrdiff_t>(next, 1, std::ssize(rows) - 1);
  const auto is_apart = [&](std::ptrdiff_t later) {
    return rows[later].epoch - rows[later - 1].epoch >= closest_share * (rows[after].epoch - rows[after - 1].epoch);
  };
  const std::ptrdiff_t lowest = std::clamp<std::ptrdiff_t>(
      next - interpolation_rows / 2, 0, std::max<std::ptrdiff_t>(std::ssize(rows) - interpolation_rows, 0));
  std::ptrdiff_t first = after - 1;
  std::ptrdiff_t last = after;
  while (first > lowest && is_apart(first)) --first;
  while (last + 1 < std::min(lowest + interpolation_rows, std::ssize(rows)) && is_apart(last + 1)) ++last;
  return through_rows_around(rows.subspan(first, last - first + 1), 0, interpolation_rows, epoch, Velocities::used);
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

std::vector<std::vector<Row>> runs_between_gaps(std::span<const Row> rows) {
  constexpr double gap_steps = 3.5;
  const auto step_to = [&rows](std::size_t row) {
    return row > 0 && row < rows.size() ? rows[row].epoch - rows[row - 1].epoch : 0;
  };
  std::vector<std::vector<Row>> runs;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    // Beside an event's rows, an ordinary step is long too.
    const double usual =
        row == 0 ? 0 : std::max({step_to(row - 1), step_to(row + 1), step_to(row + 2), row > 1 ? step_to(row - 2) : 0});
    if (row == 0 || (usual > 0 && step_to(row) > gap_steps * usual)) runs.emplace_back();
    runs.back().push_back(rows[row]);
  }
  return runs;
}

bool falls_freely(const TabulatedOrbit& orbit) {
  // Earth's flattening adds 0.2 %, and the wrong axes at least 5 %.
  constexpr double largest_share = 0.02;
  constexpr double moment = 1e-2;
  constexpr double furthest = 1e5;
  std::vector<double> shares;
  for (const TabulatedOrbit::Segment& segment : orbit.segments) {
    for (std::size_t index = 1; index + 1 < segment.rows.size(); index += 1 + segment.rows.size() / 50) {
      const auto& [epoch, state] = segment.rows[index];
      if (segment.centre != naif_earth || state.position.norm() > furthest) continue;
      const Vector3 pull = -facts_of(Body::earth).gm / std::pow(state.position.norm(), 3) * state.position;
      shares.push_back(((state_in(segment, epoch + moment).velocity - state.velocity) / moment - pull).norm() /
                       pull.norm());
    }
  }
  return shares.empty() || median(shares) < largest_share;
}

void take_velocities_from_positions(std::span<Row> rows, std::ptrdiff_t count) {
  for (std::ptrdiff_t index = 0; index < std::ssize(rows); ++index)
    rows[index].state.velocity =
        through_rows_around(rows, index, count, rows[index].epoch, Velocities::unknown).velocity;
}

}  // namespace starloop
