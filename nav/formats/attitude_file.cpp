#include "nav/formats/attitude_file.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "ephem/core/rotations.hpp"
#include "ephem/time/csv_times.hpp"
#include "nav/formats/ccsds.hpp"

namespace starloop {
namespace {

class AttitudeTable {
 public:
  explicit AttitudeTable(std::string file) : file_(std::move(file)) {}

  Matrix3 rotation(const Quaternion& quaternion, std::size_t line) const {
    constexpr double rounding = 1e-3;
    if (!(std::abs(quaternion.norm() - 1) < rounding))
      throw error_at(file_, line, fmt::format("the quaternion has a length of {:g}, and not 1", quaternion.norm()));
    return rotation_of(quaternion);
  }

  /// One that repeats the last time is dropped, as where two segments meet.
  void add(const AttitudeSample& sample, std::size_t line) {
    if (!samples_.empty() && sample.epoch < samples_.back().epoch)
      throw error_at(file_, line, "the time is earlier than the one before");
    if (samples_.empty() || sample.epoch > samples_.back().epoch) samples_.push_back(sample);
  }

  const std::vector<AttitudeSample>& samples() const { return samples_; }

 private:
  std::string file_;
  std::vector<AttitudeSample> samples_;
};

/// What a segment's rows mean. Its rotations turn frame A's axes into frame B's, unless ATTITUDE_DIR says B2A.
struct AemLayout {
  TimeScale scale;
  Axes axes;
  bool turns_into_body;
  bool has_scalar_first;
  /// 0 to 2 for each turn; empty for quaternions.
  std::vector<int> euler_axes{};
};

AemLayout aem_layout(const CcsdsMetadata& metadata) {
  const bool is_a_the_sky =
      axes_named(metadata.required("ref_frame_a").value) || !axes_named(metadata.required("ref_frame_b").value);
  const auto is_second_of = [&metadata](const char* key, std::string_view usual, std::string_view other) {
    const std::string word = metadata.word(key);
    if (!word.empty() && word != usual && word != other)
      throw metadata.unsupported(metadata.required(key), upper_case(usual) + " or " + upper_case(other));
    return word == other;
  };
  AemLayout layout{metadata.time_scale(), metadata.axes(is_a_the_sky ? "ref_frame_a" : "ref_frame_b"),
                   is_a_the_sky != is_second_of("attitude_dir", "a2b", "b2a"),
                   is_second_of("quaternion_type", "last", "first")};
  const CcsdsLine& type = metadata.required("attitude_type");
  if (metadata.word(type.key).starts_with("quaternion")) return layout;
  if (!metadata.word(type.key).starts_with("euler_angle"))
    throw metadata.unsupported(type, "QUATERNION or EULER_ANGLE, with or without rates");
  const CcsdsLine& sequence = metadata.required("euler_rot_seq");
  for (const char letter : lower_case(sequence.value))
    layout.euler_axes.push_back(letter - (letter >= 'x' ? 'x' : '1'));
  if (layout.euler_axes.size() != 3 ||
      std::ranges::any_of(layout.euler_axes, [](int axis) { return axis < 0 || axis > 2; }))
    throw metadata.unsupported(sequence, "three axes, such as 312 or ZXY");
  return layout;
}

/// Time and numbers, in the order of a KVN row.
struct AemRow {
  std::size_t line = 0;
  std::vector<std::string> items;
};

std::vector<AemRow> aem_rows(std::span<const CcsdsLine> lines, const AemLayout& layout, const std::string& file) {
  const std::array<std::string_view, 4> parts = layout.has_scalar_first
                                                    ? std::array<std::string_view, 4>{"qc", "q1", "q2", "q3"}
                                                    : std::array<std::string_view, 4>{"q1", "q2", "q3", "qc"};
  std::vector<AemRow> rows;
  for (const CcsdsLine& line : lines) {
    if (line.key.empty()) {
      const auto words = split_words(line.value);
      rows.push_back({line.number, {words.begin(), words.end()}});
    } else if (line.key == "epoch") {
      if (!layout.euler_axes.empty()) throw error_at(file, line.number, "Euler angles are read only in KVN");
      rows.push_back({line.number, {line.value, "", "", "", ""}});
    } else if (const auto* part = std::ranges::find(parts, line.key);
               part != parts.end() && !rows.empty() && rows.back().items.size() > 4) {
      rows.back().items[1 + (part - parts.begin())] = line.value;
    }
  }
  return rows;
}

AttitudeSample aem_sample(const AemRow& row, const AemLayout& layout, const AttitudeTable& table,
                          const std::string& file, const EarthOrientation& earth) {
  const std::size_t count = layout.euler_axes.empty() ? 4 : 3;
  if (row.items.size() <= count)
    throw error_at(file, row.line, fmt::format("an attitude needs a time and {} numbers", count));
  const auto epoch = parse_epoch_in(layout.scale, row.items[0]);
  if (!epoch) throw error_at(file, row.line, epoch.reason());
  Eigen::Vector4d numbers = Eigen::Vector4d::Zero();
  for (std::size_t index = 0; index < count; ++index) {
    const auto number = parse_number(row.items[index + 1]);
    if (!number)
      throw error_at(file, row.line, fmt::format("\"{}\" must be a number", start_of(row.items[index + 1], 30)));
    numbers[static_cast<Eigen::Index>(index)] = *number;
  }
  Matrix3 turn = Matrix3::Identity();
  if (layout.euler_axes.empty())
    turn = table.rotation(
        layout.has_scalar_first ? numbers : Quaternion(numbers[3], numbers[0], numbers[1], numbers[2]), row.line);
  for (int index = 0; index < std::ssize(layout.euler_axes); ++index)
    turn *= rotation_about(numbers[index] * degree * Vector3::Unit(layout.euler_axes[index]));
  if (layout.turns_into_body) turn.transposeInPlace();
  return {*epoch, turn * icrf_from(layout.axes, *epoch, earth).transpose()};
}

void add_aem_segment(AttitudeTable& table, std::span<const CcsdsLine> lines, const std::string& file,
                     const EarthOrientation& earth) {
  CcsdsMetadata metadata(file, lines.front().number);
  auto line = lines.begin();
  for (; line != lines.end() && line->key != "meta_stop"; ++line) metadata.add(*line);
  if (line == lines.end()) throw error_at(file, lines.front().number, "META_START has no META_STOP");
  const AemLayout layout = aem_layout(metadata);
  const std::size_t before = table.samples().size();
  for (const AemRow& row : aem_rows({line, lines.end()}, layout, file)) {
    const AttitudeSample sample = aem_sample(row, layout, table, file, earth);
    const auto& samples = table.samples();
    if (samples.size() == before && before > 1 &&
        sample.epoch - samples.back().epoch > 2 * (samples.back().epoch - samples[before - 2].epoch) + 1)
      throw error_at(file, row.line,
                     fmt::format("there is no attitude for the {:.0f} s before this segment",
                                 sample.epoch - samples.back().epoch));
    table.add(sample, row.line);
  }
}

}  // namespace

std::vector<AttitudeSample> read_attitudes(const TextFile& file, const EarthOrientation& earth) {
  constexpr std::size_t heading_bytes = 4096;
  AttitudeTable table(file.name);
  if (lower_case(std::string_view(file.text).substr(0, heading_bytes)).find("ccsds_") != std::string::npos) {
    const std::vector<CcsdsLine> lines = read_ccsds(file, {});
    require_message(file, lines, "aem");
    const auto next_segment = [&lines](auto from) {
      return std::ranges::find(from, lines.end(), "meta_start", &CcsdsLine::key);
    };
    for (auto first = next_segment(lines.begin()); first != lines.end(); first = next_segment(first + 1))
      add_aem_segment(table, {first, next_segment(first + 1)}, file.name, earth);
  } else {
    CsvReader csv(file, {"qw", "qx", "qy", "qz"});
    const CsvTimes times(csv);
    const auto part = [&csv](const char* name) { return csv.number(csv.column(name)); };
    while (csv.next_row())
      table.add(
          {times.at(csv), table.rotation({part("qw"), part("qx"), part("qy"), part("qz")}, csv.line()).transpose()},
          csv.line());
  }
  if (table.samples().size() < 2) throw InputError(file.name + ": holds fewer than two attitudes");
  return table.samples();
}

Matrix3 attitude_at(std::span<const AttitudeSample> samples, const Epoch& epoch) {
  const auto after =
      std::ranges::upper_bound(samples.begin() + 1, samples.end() - 1, epoch, {}, &AttitudeSample::epoch);
  const AttitudeSample& before = *(after - 1);
  return rotation_between(before.body_from_icrf, after->body_from_icrf,
                          (epoch - before.epoch) / (after->epoch - before.epoch));
}

std::string write_aem(std::span<const AttitudeSample> samples, const std::string& comment) {
  std::string text = fmt::format(
      "{}\nMETA_START\nOBJECT_NAME = SPACECRAFT\nOBJECT_ID = UNKNOWN\nREF_FRAME_A = ICRF\nREF_FRAME_B = "
      "SC_BODY_1\nTIME_SYSTEM = UTC\n"
      "START_TIME = {}\nSTOP_TIME = {}\nATTITUDE_TYPE = QUATERNION\nMETA_STOP\n\nDATA_START\n",
      ccsds_header("AEM", {&comment, 1}), format_epoch(samples.front().epoch, 6),
      format_epoch(samples.back().epoch, 6));
  Quaternion last = Quaternion::UnitX();
  for (const auto& [epoch, body_from_icrf] : samples) {
    const Quaternion turn = quaternion_of(body_from_icrf.transpose());
    // A reader that interpolates the parts needs them to keep their sign.
    last = std::copysign(1.0, turn.dot(last)) * turn;
    text +=
        fmt::format("{} {:.12f} {:.12f} {:.12f} {:.12f}\n", format_epoch(epoch, 6), last[1], last[2], last[3], last[0]);
  }
  return text + "DATA_STOP\n";
}

}  // namespace starloop
