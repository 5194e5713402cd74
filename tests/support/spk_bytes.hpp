#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <string>
#include <vector>

#include "ephem/core/geometry.hpp"

namespace starloop::test {

struct SpkPart {
  int target;
  int centre;
  int frame;
  int type;
  double start;
  double end;
  std::vector<double> words;
};

/// A segment of type 9 or 13.
SpkPart states_part(int target, int centre, int type, int window, const std::vector<double>& times,
                    const auto& state_at) {
  SpkPart part{target, centre, 1, type, times.front(), times.back(), {}};
  for (const double time : times) {
    const State state = state_at(time);
    for (const Vector3& vector : {state.position, state.velocity})
      part.words.insert(part.words.end(), vector.begin(), vector.end());
  }
  part.words.insert(part.words.end(), times.begin(), times.end());
  for (std::size_t index = 100; index < times.size(); index += 100) part.words.push_back(times[index - 1]);
  part.words.insert(part.words.end(), {window - 1.0, static_cast<double>(times.size())});
  return part;
}

inline std::string spk_bytes(const std::vector<SpkPart>& parts, bool big_endian = false) {
  std::string bytes = "DAF/SPK ";
  const auto put = [&](auto value) {
    auto raw = std::bit_cast<std::array<char, sizeof value>>(value);
    if (big_endian) std::ranges::reverse(raw);
    bytes.append(raw.begin(), raw.end());
  };
  for (const int value : {2, 6}) put(value);
  bytes.resize(76);
  for (const int value : {2, 2, 0}) put(value);
  bytes.resize(1024);
  for (const double value : {0.0, 0.0, static_cast<double>(parts.size())}) put(value);
  int next = 385;
  for (const SpkPart& part : parts) {
    for (const double value : {part.start, part.end}) put(value);
    const int size = static_cast<int>(part.words.size());
    for (const int value : {part.target, part.centre, part.frame, part.type, next, next + size - 1}) put(value);
    next += size;
  }
  bytes.resize(3072);
  for (const SpkPart& part : parts) std::ranges::for_each(part.words, put);
  return bytes;
}

}  // namespace starloop::test
