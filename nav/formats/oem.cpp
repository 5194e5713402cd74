#include "nav/formats/oem.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "nav/formats/ccsds.hpp"

namespace starloop {
namespace {

using Row = TabulatedOrbit::Row;

using Segment = TabulatedOrbit::Segment;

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
Segment parse_segment(std::span<const CcsdsLine> lines, const std::string& file, const EarthOrientation& earth,
                      const Ephemeris& ephemeris) {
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
  if (rows.size() > 1 &&
      stop - rows.back().epoch > rows.back().epoch - rows[rows.size() - 2].epoch - TabulatedOrbit::time_slack) {
    throw error_at(file, (line - 1)->number, "the states end before STOP_TIME; is the file cut short?");
  }
  const auto usable = [&](const char* key, const Row& row) { return metadata.epoch(key).value_or(row.epoch); };
  return {metadata.centre(ephemeris),
          std::max(rows.front().epoch, usable("useable_start_time", rows.front())),
          std::min(rows.back().epoch, usable("useable_stop_time", rows.back())),
          rows,
          {metadata.text("object_name").value_or(""), metadata.text("object_id").value_or("")}};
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
    orbit.segments.push_back(parse_segment({first, next_segment(first + 1)}, file.name, earth, ephemeris));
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
