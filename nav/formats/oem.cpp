#include "nav/formats/oem.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "nav/formats/ccsds.hpp"

namespace starloop {
namespace {

using Row = TabulatedOrbit::Row;

using Segment = TabulatedOrbit::Segment;

constexpr std::ptrdiff_t interpolation_rows = 4;
// Times are often rounded to this.
constexpr double time_slack = 1e-3;

bool covers(const Segment& segment, const Epoch& epoch) {
  return epoch >= segment.start - time_slack && epoch <= segment.stop + time_slack;
}

Row parse_row(const CcsdsLine& line, const std::string& file, TimeScale scale) {
  const auto words = split_words(line.value);
  if (words.size() != 7 && words.size() != 10) {
    throw error_at(file, line.number,
                   fmt::format("a state needs a time and 6 or 9 numbers, but this has {} items", words.size()));
  }
  const auto epoch = parse_epoch(words[0], scale);
  if (!epoch) throw error_at(file, line.number, epoch.reason());
  Vector6 numbers;
  for (int index = 0; index < numbers.size(); ++index) {
    const auto number = parse_number(words[index + 1]);
    if (!number) throw error_at(file, line.number, fmt::format("\"{}\" is not a number", words[index + 1]));
    numbers[index] = *number;
  }
  return {*epoch, {numbers.head<3>(), numbers.tail<3>()}};
}

/// From a META_START up to the next.
Segment parse_segment(std::span<const CcsdsLine> lines, const std::string& file, const EarthOrientation& earth) {
  CcsdsMetadata metadata(file, lines.front().number);
  auto line = lines.begin();
  for (; line != lines.end() && line->key != "meta_stop"; ++line) metadata.add(*line);
  if (line == lines.end()) throw error_at(file, lines.front().number, "META_START has no META_STOP");
  const TimeScale scale = metadata.time_scale();
  const Axes axes = metadata.axes("ref_frame");
  const std::optional<Epoch> frame_epoch = axes == Axes::itrf ? std::nullopt : metadata.epoch("ref_frame_epoch");
  std::vector<Row> rows;
  for (++line; line != lines.end() && line->key != "covariance_start"; ++line) {
    if (!line->key.empty())
      throw error_at(file, line->number, fmt::format("expected a state, but found {}", upper_case(line->key)));
    Row& row = rows.emplace_back(parse_row(*line, file, scale));
    row.state = transformed(icrf_state_from(axes, frame_epoch.value_or(row.epoch), earth), row.state);
    if (rows.size() > 1 && rows.back().epoch <= rows[rows.size() - 2].epoch) {
      throw error_at(file, line->number, "the time is not later than the one before");
    }
  }
  if (rows.empty()) throw error_at(file, lines.front().number, "the segment has no states");
  const Epoch stop = metadata.epoch("stop_time").value_or(rows.back().epoch);
  if (rows.size() > 1 && stop - rows.back().epoch > rows.back().epoch - rows[rows.size() - 2].epoch - time_slack) {
    throw error_at(file, (line - 1)->number, "the states end before STOP_TIME; is the file cut short?");
  }
  const auto usable = [&](const char* key, const Row& row) { return metadata.epoch(key).value_or(row.epoch); };
  return {metadata.centre(), std::max(rows.front().epoch, usable("useable_start_time", rows.front())),
          std::min(rows.back().epoch, usable("useable_stop_time", rows.back())), rows};
}

/// Newton's divided differences, with each time taken twice so that the velocities count.
State interpolate(std::span<const Row> rows, const Epoch& epoch) {
  std::vector<double> times;
  std::vector<Vector3> terms;
  for (const Row& row : rows) {
    times.insert(times.end(), 2, row.epoch - epoch);
    terms.insert(terms.end(), 2, row.state.position);
  }
  for (std::size_t order = 1; order < terms.size(); ++order) {
    for (std::size_t index = terms.size() - 1; index >= order; --index) {
      const double span = times[index] - times[index - order];
      terms[index] = span == 0 ? rows[index / 2].state.velocity : Vector3((terms[index] - terms[index - 1]) / span);
    }
  }
  State state;
  for (std::size_t index = terms.size(); index-- > 0;) {
    state = {terms[index] - times[index] * state.position, state.position - times[index] * state.velocity};
  }
  return state;
}

std::string segment_text(std::span<const StateEstimate> states, std::string_view object) {
  std::string text =
      fmt::format("\nMETA_START\n{}START_TIME = {}\nSTOP_TIME = {}\nMETA_STOP\n\n", ccsds_identity(object),
                  format_epoch(states.front().epoch, 6), format_epoch(states.back().epoch, 6));
  std::string covariances;
  for (const auto& [epoch, state, covariance] : states) {
    text += fmt::format("{} {:.6f} {:.9f}\n", format_epoch(epoch, 6), fmt::join(state.position, " "),
                        fmt::join(state.velocity, " "));
    if (covariance.isZero(0)) continue;
    covariances += fmt::format("EPOCH = {}\n", format_epoch(epoch, 6));
    for (int row = 0; row < 6; ++row)
      covariances += fmt::format("{:.12e}\n", fmt::join(covariance.row(row).head(row + 1), " "));
  }
  return covariances.empty() ? text : fmt::format("{}\nCOVARIANCE_START\n{}COVARIANCE_STOP\n", text, covariances);
}

}  // namespace

TabulatedOrbit read_oem(const TextFile& file, const EarthOrientation& earth) {
  const std::vector<CcsdsLine> lines = read_ccsds(file, {"statevector"});
  require_message(file, lines, "oem");
  TabulatedOrbit orbit{file.name, {}};
  const auto next_segment = [&lines](auto from) {
    return std::ranges::find(from, lines.end(), "meta_start", &CcsdsLine::key);
  };
  for (auto first = next_segment(lines.begin()); first != lines.end(); first = next_segment(first + 1)) {
    orbit.segments.push_back(parse_segment({first, next_segment(first + 1)}, file.name, earth));
  }
  if (orbit.segments.empty()) throw error_at(file.name, lines.back().number, "the OEM has no META_START");
  std::ranges::stable_sort(orbit.segments, {}, &Segment::start);
  return orbit;
}

TabulatedOrbit read_oem_file(const std::filesystem::path& path, const EarthOrientation& earth) {
  return read_oem(read_text_file(path, largest_orbit_file), earth);
}

bool covers(const TabulatedOrbit& orbit, const Epoch& epoch) {
  return std::ranges::any_of(orbit.segments, [&epoch](const Segment& segment) { return covers(segment, epoch); });
}

State state_at(const TabulatedOrbit& orbit, const Epoch& epoch, const Ephemeris& ephemeris) {
  std::vector<std::string> spans;
  for (const Segment& segment : orbit.segments) {
    if (!covers(segment, epoch)) continue;
    const std::span<const Row> rows = segment.rows;
    const std::ptrdiff_t count = std::min(interpolation_rows, std::ssize(rows));
    const std::ptrdiff_t next = std::ranges::lower_bound(rows, epoch, {}, &Row::epoch) - rows.begin();
    const State state = interpolate(
        rows.subspan(std::clamp<std::ptrdiff_t>(next - count / 2, 0, std::ssize(rows) - count), count), epoch);
    return segment.centre ? state + ephemeris.geocentric(*segment.centre, epoch)
                          : state - ephemeris.barycentric(Body::earth, epoch);
  }
  spans.reserve(orbit.segments.size());
  for (const Segment& segment : orbit.segments)
    spans.push_back(format_epoch(segment.start) + " to " + format_epoch(segment.stop));
  throw InputError(
      fmt::format("{} covers {} UTC, and not {}", orbit.name, fmt::join(spans, " and "), format_epoch(epoch)));
}

std::string write_oem(std::span<const StateEstimate> states, const std::string& comment, std::string_view object) {
  std::string text = ccsds_header("OEM", {&comment, 1});
  while (!states.empty()) {
    const auto repeat = std::ranges::adjacent_find(states, {}, &StateEstimate::epoch);
    const std::size_t count = repeat == states.end() ? states.size() : repeat - states.begin() + 1;
    text += segment_text(states.first(count), object);
    states = states.subspan(count);
  }
  return text;
}

}  // namespace starloop
