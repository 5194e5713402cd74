#pragma once

#include <optional>
#include <vector>

#include "ephem/core/geometry.hpp"

namespace starloop {

inline constexpr std::size_t most_marked_stars = 100;

/// Where things were found in a sighting's two frames, in pixels.
struct Marks {
  std::vector<Vector2> matched_stars{};  // the brightest, brightest first
  std::vector<Vector2> unmatched_stars{};
  std::vector<Vector2> limb{};
  std::optional<Vector2> body{};
  std::vector<Vector2> landmarks{};
  std::vector<Vector2> rejected_landmarks{};
};

}  // namespace starloop
