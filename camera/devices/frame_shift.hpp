#pragma once

#include <array>
#include <optional>
#include <span>

#include "camera/devices/frame_code.hpp"

namespace starloop {

/// How far a bench has moved its whole picture: a shift, and a turn from +x toward +y about the picture's centre.
struct FrameShift {
  Vector2 px = Vector2::Zero();
  double roll = 0;
  double sigma_px = 0;
  double roll_sigma = 0;

  Vector2 move_at(const Vector2& from_centre) const { return px + roll * Vector2(-from_centre.y(), from_centre.x()); }
};

struct MovedPoint {
  Vector2 from_centre;
  Vector2 move;
};

inline Vector2 centre_of(const cv::Size& picture) { return Vector2(picture.width - 1, picture.height - 1) / 2; }

/// By least squares, leaving out points that miss by several times the median. The sigmas come from the scatter of the
/// rest. Empty with fewer than five points.
std::optional<FrameShift> fit_shift(std::span<const MovedPoint> points);

/// Follows a bench that shakes or creeps, by the lit cells of each frame's code. Where a cell belongs is learnt when it
/// is first lit, from the cells that are known by then.
class MarkFollower {
 public:
  explicit MarkFollower(const cv::Rect& window) : window_(window) {}

  /// Learns from a picture whose shift is known. Without one, the first frame is taken as unshifted.
  void anchor(const cv::Mat& counts, int code, const FrameShift& shift);

  /// `counts` must be linear, and hold the code cleanly. Empty if too few of its cells are known.
  std::optional<FrameShift> measure(const cv::Mat& counts, int code);

 private:
  using Places = std::array<std::optional<Vector2>, frame_code_cells>;

  Places places_in(const cv::Mat& counts, int code) const;
  void learn(const Places& seen, const FrameShift& shift);

  cv::Rect window_;
  /// From the picture's centre.
  Places homes_{};
  Vector2 last_shift_ = Vector2::Zero();
};

}  // namespace starloop
