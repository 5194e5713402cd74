#include "ephem/bodies/spk.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <optional>

#include <fmt/core.h>

#include "ephem/core/result.hpp"

namespace starloop {
namespace {

constexpr std::size_t word = 8;
constexpr std::size_t record_bytes = 1024;
constexpr std::size_t summary_bytes = 5 * word;
constexpr std::size_t summaries_per_record = 25;
constexpr std::size_t directory_words = 4;
constexpr std::size_t doubles_count_offset = 8;
constexpr std::size_t integers_count_offset = 12;
constexpr std::size_t first_summary_offset = 76;
constexpr double latest_time = 1e14;

template <typename T>
T load(std::string_view bytes, std::size_t offset, bool swap) {
  std::array<char, sizeof(T)> raw{};
  std::copy_n(bytes.data() + offset, raw.size(), raw.begin());
  if (swap) std::ranges::reverse(raw);
  return std::bit_cast<T>(raw);
}

bool is_count(double value, std::size_t most) {
  return value >= 0 && value <= static_cast<double>(most) && value == std::floor(value);
}

// Each of these reads the directory at a segment's end, and is false when that contradicts the segment's size.

bool lay_out_chebyshev(SpkSegment& segment, const Words& all) {
  const std::size_t words = all.size() - directory_words;
  const double record_words = all[words + 2];
  const double count = all[words + 3];
  if (!is_count(record_words, words) || !is_count(count, words) || record_words * count != static_cast<double>(words))
    return false;
  segment.records = all.part(0, words);
  segment.first_record_start = all[words];
  segment.record_span = all[words + 1];
  segment.record_words = static_cast<std::size_t>(record_words);
  const std::size_t series = segment.type == 2 ? 3 : 6;
  return segment.record_words > 2 && (segment.record_words - 2) % series == 0 && segment.record_span > 0 &&
         std::isfinite(segment.first_record_start);
}

/// Records, their times, every hundredth time again, a size (but for type 1), and the count.
bool lay_out_timed_records(SpkSegment& segment, const Words& all) {
  constexpr std::size_t type_1_differences = 15;
  constexpr std::size_t largest_size = 32;
  constexpr std::size_t times_per_index = 100;
  const double count_word = all[all.size() - 1];
  const double size_word = segment.type == 1 ? type_1_differences : all[all.size() - 2];
  if (!is_count(count_word, all.size()) || count_word == 0 || !is_count(size_word, largest_size)) return false;
  const auto count = static_cast<std::size_t>(count_word);
  const auto size = static_cast<std::size_t>(size_word);
  const bool holds_states = segment.type == 9 || segment.type == 13;
  segment.record_words = holds_states ? 6 : 4 * size + 11;
  segment.window = std::min(size + 1, count);
  const std::size_t listed = count * (segment.record_words + 1);
  const std::size_t index_words = (holds_states ? count - 1 : count) / times_per_index;
  if (listed + index_words + (segment.type == 1 ? 1 : 2) != all.size()) return false;
  segment.records = all.part(0, listed - count);
  segment.times = all.part(listed - count, count);
  return true;
}

/// Empty when the summary or the directory at the segment's end contradicts the file.
std::optional<SpkSegment> read_segment(std::string_view bytes, std::size_t summary, bool swap) {
  const auto integer = [&](std::size_t index) {
    return load<std::int32_t>(bytes, summary + 2 * word + 4 * index, swap);
  };
  SpkSegment segment{.target = integer(0),
                     .centre = integer(1),
                     .frame = integer(2),
                     .type = integer(3),
                     .start = load<double>(bytes, summary, swap),
                     .end = load<double>(bytes, summary + word, swap)};
  if (!(-latest_time < segment.start && segment.start <= segment.end && segment.end < latest_time)) return std::nullopt;
  if (!segment.is_readable()) return segment;

  const std::int64_t first = integer(4);
  const std::int64_t last = integer(5);
  if (first < 1 || last - first < static_cast<std::int64_t>(directory_words) || last * word > bytes.size()) {
    return std::nullopt;
  }
  const Words all = Words{bytes, swap}.part(first - 1, last - first + 1);
  const bool fits = (segment.type == 2 || segment.type == 3 ? lay_out_chebyshev : lay_out_timed_records)(segment, all);
  return fits ? std::optional(segment) : std::nullopt;
}

}  // namespace

bool is_spk(std::string_view start) { return start.starts_with("DAF/SPK") || start.starts_with("NAIF/DAF"); }

std::vector<SpkSegment> read_spk(std::string_view bytes, const std::string& name) {
  if (bytes.size() < record_bytes || !is_spk(bytes)) {
    throw InputError(name + ": is not a binary SPK file (it should begin with DAF/SPK)");
  }
  const auto damaged = [&](std::string_view cause) {
    return InputError(fmt::format("{}: is cut short or damaged: {}", name, cause));
  };
  // Old files do not name their byte order, but every SPK summary has 2 doubles and 6 integers.
  const bool swap = load<std::int32_t>(bytes, doubles_count_offset, false) != 2;
  if (load<std::int32_t>(bytes, doubles_count_offset, swap) != 2 ||
      load<std::int32_t>(bytes, integers_count_offset, swap) != 6) {
    throw damaged("its summaries are not those of an SPK");
  }

  std::vector<SpkSegment> segments;
  const std::size_t record_count = bytes.size() / record_bytes;
  double record = load<std::int32_t>(bytes, first_summary_offset, swap);
  for (std::size_t visited = 0; record != 0; ++visited) {
    if (!is_count(record, record_count) || visited >= record_count) throw damaged("the list of segments is broken");
    const std::size_t offset = (static_cast<std::size_t>(record) - 1) * record_bytes;
    const auto count = load<double>(bytes, offset + 2 * word, swap);
    if (!is_count(count, summaries_per_record)) throw damaged("the list of segments is broken");
    for (std::size_t index = 0; index < static_cast<std::size_t>(count); ++index) {
      const auto segment = read_segment(bytes, offset + 3 * word + index * summary_bytes, swap);
      if (!segment) throw damaged(fmt::format("segment {} does not fit the file", segments.size() + 1));
      segments.push_back(*segment);
    }
    record = load<double>(bytes, offset, swap);
  }
  return segments;
}

}  // namespace starloop
