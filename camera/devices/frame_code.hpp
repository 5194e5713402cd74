#pragma once

#include <array>

#include "camera/devices/device.hpp"

// Each scene carries its number in two strips, along the top and the bottom of the window: the part of the camera's
// picture that the display fills. A bit is three cells, of which the middle one is always dark, and the first is lit
// for a 1 and the last for a 0. A blend of two scenes lights both. A tear along the rows gives the strips different
// numbers. The lowest bit stands at both ends of a strip, so a tear along the columns shows too.

namespace starloop {

inline constexpr int frame_code_count = 1 << 14;
inline constexpr int frame_code_cells = 96;  // in both strips
inline constexpr int smallest_code_window_px = 240;

/// In the camera's pixels.
cv::Rect code_cell(const cv::Rect& window, int cell);
bool is_lit(int code, int cell);

/// The middle one of its bit's three.
int dark_cell_beside(int cell);

/// What the strips leave for the scene. A tear across this, between a scene and the next, spoils the code.
cv::Rect scene_area(const cv::Rect& window);

enum class Sight { clean, stale, torn, blended, unreadable };
std::span<const std::string_view> names_of(Sight);

struct SceneQuery {
  int code = 0;
  cv::Rect window;
  /// The share of another scene that makes a blend, on top of what noise could mimic.
  double blend_fraction = 0.01;
};

Sight read_frame_code(const Image& image, const SceneQuery& query);

/// How many frames gave each Sight.
using SightCounts = std::array<std::size_t, 5>;

/// Passes over frames until one holds the scene and nothing else. It gives up after `timeout_s` by the camera's clock.
Result<Capture> await_scene(CameraDevice& camera, const SceneQuery& query, double timeout_s, SightCounts& seen);

}  // namespace starloop
