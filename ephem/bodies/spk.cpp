#include "ephem/bodies/spk.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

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

std::size_t series_in(const SpkSegment& segment) { return segment.type == 2 ? 3 : 6; }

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
  const std::size_t words = last - first + 1 - directory_words;
  const auto directory = [&](std::size_t index) {
    return load<double>(bytes, (first - 1 + words + index) * word, swap);
  };
  const double record_words = directory(2);
  const double count = directory(3);
  if (!is_count(record_words, words) || !is_count(count, words) || record_words * count != static_cast<double>(words)) {
    return std::nullopt;
  }
  segment.records = bytes.substr((first - 1) * word, words * word);
  segment.swap_bytes = swap;
  segment.first_record_start = directory(0);
  segment.record_span = directory(1);
  segment.record_words = static_cast<std::size_t>(record_words);
  const bool whole_series = segment.record_words > 2 && (segment.record_words - 2) % series_in(segment) == 0;
  if (!whole_series || !(segment.record_span > 0) || !std::isfinite(segment.first_record_start)) return std::nullopt;
  return segment;
}

}  // namespace

std::vector<SpkSegment> read_spk(std::string_view bytes, const std::string& name) {
  if (bytes.size() < record_bytes || !(bytes.starts_with("DAF/SPK") || bytes.starts_with("NAIF/DAF"))) {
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

State evaluate(const SpkSegment& segment, double tdb_seconds) {
  const std::size_t last_record = segment.records.size() / (segment.record_words * word) - 1;
  const double record = std::clamp((tdb_seconds - segment.first_record_start) / segment.record_span, 0.0,
                                   static_cast<double>(last_record));
  const std::size_t first_word = static_cast<std::size_t>(record) * segment.record_words;
  const auto value = [&](std::size_t index) {
    return load<double>(segment.records, (first_word + index) * word, segment.swap_bytes);
  };
  const std::size_t terms = (segment.record_words - 2) / series_in(segment);
  const auto coefficients = [&](std::size_t first) {
    return Vector3(value(2 + first), value(2 + first + terms), value(2 + first + 2 * terms));
  };

  const double half_span = value(1);
  const double x = (tdb_seconds - value(0)) / half_span;
  // Starting from T(-1) = T(1) lets one recurrence serve every degree.
  double chebyshev = 1;
  double previous = x;
  double slope = 0;
  double previous_slope = 1;
  State state;
  for (std::size_t term = 0; term < terms; ++term) {
    const Vector3 position = coefficients(term);
    state.position += chebyshev * position;
    state.velocity +=
        segment.type == 2 ? Vector3(slope / half_span * position) : Vector3(chebyshev * coefficients(3 * terms + term));
    previous_slope = std::exchange(slope, 2 * chebyshev + 2 * x * slope - previous_slope);
    previous = std::exchange(chebyshev, 2 * x * chebyshev - previous);
  }
  return state;
}

}  // namespace starloop
