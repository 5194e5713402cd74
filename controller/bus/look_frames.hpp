#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

namespace starloop {

/// A look's two exposures, in the order in which they are taken; and one by a separate star tracker.
enum class Shot { stars, body, tracker };
std::span<const std::string_view> names_of(Shot);

// Frames are numbered through the whole run, so a frame's number alone tells its look and its shot.
inline constexpr std::uint64_t frames_per_look = 2;

/// Looks are counted from 0.
inline constexpr std::uint64_t first_frame_of_look(std::uint64_t look) { return look * frames_per_look; }

inline constexpr std::uint64_t frame_number(std::uint64_t first_frame, Shot shot) {
  return first_frame + static_cast<std::uint64_t>(shot);
}

/// A star tracker's frames are numbered on from here.
inline constexpr std::uint64_t first_tracker_frame = 1'000'000'000'000;

inline constexpr Shot shot_of(std::uint64_t frame) {
  return frame >= first_tracker_frame ? Shot::tracker : static_cast<Shot>(frame % frames_per_look);
}

/// One of something for each of the navigation camera's two frames.
template <typename T>
struct ByShot {
  std::array<T, frames_per_look> each{};

  T& operator[](Shot shot) { return each[static_cast<std::size_t>(shot)]; }
  const T& operator[](Shot shot) const { return each[static_cast<std::size_t>(shot)]; }
};

}  // namespace starloop
