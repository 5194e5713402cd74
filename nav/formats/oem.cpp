#include "nav/formats/oem.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "ephem/core/csv.hpp"
#include "ephem/core/unit_text.hpp"
#include "nav/formats/ccsds.hpp"

namespace starloop {
namespace {

using Row = TabulatedOrbit::Row;

using Segment = TabulatedOrbit::Segment;

Row parse_row(const CcsdsLine& line, const std::string& file, TimeScale scale) {
  const auto words = items_of(line.value);
  if (words.size() != 7 && words.size() != 10) {
    throw error_at(file, line.number,
                   fmt::format("a state needs a time and 6 or 9 numbers, but this has {} items", words.size()));
  }
  const auto epoch = parse_epoch_in(scale, words[0]);
  if (!epoch) throw error_at(file, line.number, epoch.reason());
  Vector6 numbers;
  for (int index = 0; index < numbers.size(); ++index) {
    const auto number = parse_quantity(words[index + 1], index < 3 ? "km" : "km/s");
    if (!number) throw error_at(file, line.number, fmt::format("\"{}\" must be {}", words[index + 1], number.reason()));
    numbers[index] = *number;
  }
  return {*epoch, {numbers.head<3>(), numbers.tail<3>()}};
}

/// A row that repeats the last is dropped. Another state at the same time, as at a burn, begins a new run.
void add_row(std::vector<std::vector<Row>>& runs, const Row& row, const std::string& file, std::size_t line) {
  if (runs.empty()) runs.emplace_back();
  if (!runs.back().empty()) {
    const Row& last = runs.back().back();
    if (row.epoch < last.epoch) throw error_at(file, line, "the time is earlier than the one before");
    if (row.epoch == last.epoch) {
      if (row.state.position == last.state.position && row.state.velocity == last.state.velocity) return;
      runs.emplace_back();
    }
  }
  runs.back().push_back(row);
}

/// Of a segment whose rows can be used all the same.
void note_oddities(TabulatedOrbit& orbit, const CcsdsMetadata& metadata, const std::vector<std::vector<Row>>& runs) {
  constexpr std::string_view known =
      "meta_start object_name object_id center_name ref_frame ref_frame_epoch time_system start_time "
      "useable_start_time useable_stop_time stop_time interpolation interpolation_degree";
  constexpr double largest_jump = 1;
  for (const auto& [key, line] : metadata.lines()) {
    if (!has_any({key}, known))
      orbit.notes.push_back(fmt::format("{}:{}: {} is not a key of an OEM, and is passed over.", orbit.name,
                                        line.number, upper_case(key)));
  }
  const Epoch& first = runs.front().front().epoch;
  const Epoch& last = runs.back().back().epoch;
  if (metadata.epoch("start_time").value_or(first) - first > 1 || last - metadata.epoch("stop_time").value_or(last) > 1)
    orbit.notes.push_back(orbit.name + ": has states outside its START_TIME and STOP_TIME, which are used.");
  for (std::size_t run = 1; run < runs.size(); ++run) {
    const Row& row = runs[run].front();
    if (const double jump = (row.state.position - runs[run - 1].back().state.position).norm(); jump > largest_jump)
      orbit.notes.push_back(
          fmt::format("{}: has two positions for {} UTC, {:.0f} km apart.", orbit.name, format_epoch(row.epoch), jump));
  }
}

/// From a META_START up to the next. With `is_cut`, the file ends within the last of these lines.
void add_segments(TabulatedOrbit& orbit, std::span<const CcsdsLine> lines, bool is_cut, const EarthOrientation& earth,
                  const Ephemeris& ephemeris) {
  const std::string& file = orbit.name;
  CcsdsMetadata metadata(file, lines.front().number);
  auto line = lines.begin();
  for (; line != lines.end() && line->key != "meta_stop"; ++line) metadata.add(*line);
  if (line == lines.end()) throw error_at(file, lines.front().number, "META_START has no META_STOP");
  const TimeScale scale = metadata.time_scale();
  const int centre = metadata.centre(ephemeris);
  const Axes axes = metadata.axes("ref_frame", centre);
  const std::optional<Epoch> frame_epoch = axes == Axes::itrf ? std::nullopt : metadata.epoch("ref_frame_epoch");
  const std::optional<Epoch> stop = metadata.epoch("stop_time");
  std::vector<std::vector<Row>> runs;
  for (++line; line != lines.end() && line->key != "covariance_start" && line->key != "ccsds_oem_vers"; ++line) {
    if (!line->key.empty())
      throw error_at(file, line->number, fmt::format("expected a state, but found {}", upper_case(line->key)));
    // An unfinished line short of STOP_TIME may have lost digits.
    if (line + 1 == lines.end() && (is_cut || items_of(line->value).size() < 7) && stop && !runs.empty()) {
      const auto epoch = parse_epoch(split_words(line->value).front(), scale);
      if (!epoch || *stop - *epoch > TabulatedOrbit::time_slack) break;
    }
    Row row = parse_row(*line, file, scale);
    row.state = transformed(icrf_state_from(axes, frame_epoch.value_or(row.epoch), earth), row.state);
    add_row(runs, row, file, line->number);
  }
  if (runs.empty()) throw error_at(file, lines.front().number, "the segment has no states");
  const std::vector<Row>& last = runs.back();
  const double step = last.size() > 1 ? last.back().epoch - last[last.size() - 2].epoch : 1;
  if (stop && *stop - last.back().epoch > step - TabulatedOrbit::time_slack)
    orbit.notes.push_back(fmt::format("{}:{}: the states end at {} UTC, before STOP_TIME; is the file cut short?", file,
                                      (line - 1)->number, format_epoch(last.back().epoch, 0)));

  note_oddities(orbit, metadata, runs);
  const ObjectNames object =
      object_named(metadata.text("object_name").value_or(""), {metadata.text("object_id").value_or("")});
  const std::size_t before = orbit.segments.size();
  for (std::vector<Row>& rows : runs) {
    const Epoch from = std::max(rows.front().epoch, metadata.epoch("useable_start_time").value_or(rows.front().epoch));
    const Epoch to = std::min(rows.back().epoch, metadata.epoch("useable_stop_time").value_or(rows.back().epoch));
    if (from <= to) orbit.segments.push_back({centre, from, to, std::move(rows), object});
  }
  if (orbit.segments.size() == before)
    throw error_at(file, lines.front().number,
                   "the segment has no state between its USEABLE_START_TIME and USEABLE_STOP_TIME");
}

std::string segment_text(std::span<const StateEstimate> states, std::string_view object, const BodyId& centre) {
  std::string text =
      fmt::format("\nMETA_START\n{}START_TIME = {}\nSTOP_TIME = {}\nMETA_STOP\n\n", ccsds_identity(object, centre),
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

TabulatedOrbit read_oem(const TextFile& file, const EarthOrientation& earth, const Ephemeris& ephemeris) {
  const std::vector<CcsdsLine> lines = read_ccsds(file, {"statevector"});
  require_message(file, lines, "oem");
  TabulatedOrbit orbit{file.name, {}};
  const auto next_segment = [&lines](auto from) {
    return std::ranges::find(from, lines.end(), "meta_start", &CcsdsLine::key);
  };
  for (auto first = next_segment(lines.begin()); first != lines.end(); first = next_segment(first + 1)) {
    const auto end = next_segment(first + 1);
    const bool is_cut = end == lines.end() && !trim(std::string_view(file.text).substr(file.text.size() - 1)).empty() &&
                        !trim(file.text).starts_with('<');
    add_segments(orbit, {first, end}, is_cut, earth, ephemeris);
  }
  if (orbit.segments.empty()) throw error_at(file.name, lines.back().number, "the OEM has no META_START");
  std::ranges::stable_sort(orbit.segments, {}, &Segment::start);
  return orbit;
}

std::string write_oem(std::span<const StateEstimate> states, const std::string& comment, std::string_view object,
                      const BodyId& centre) {
  std::string text = ccsds_header("OEM", {&comment, 1});
  while (!states.empty()) {
    const auto repeat = std::ranges::adjacent_find(states, {}, &StateEstimate::epoch);
    const std::size_t count = repeat == states.end() ? states.size() : repeat - states.begin() + 1;
    text += segment_text(states.first(count), object, centre);
    states = states.subspan(count);
  }
  return text;
}

}  // namespace starloop
