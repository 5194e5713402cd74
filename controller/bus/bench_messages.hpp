#pragma once

#include "camera/devices/frame_code.hpp"
#include "camera/devices/frame_shift.hpp"
#include "controller/bus/route.hpp"
#include "controller/rig/bench.hpp"
#include "stimulator/calibration/bench_calibration.hpp"

// How truth works a display and a camera that other nodes hold.

namespace starloop {

/// From now on, the stimulator answers each scene by showing it.
struct Prewarp {
  static constexpr Route route{"prewarp", Role::truth, Role::stimulator};
  BenchCalibration calibration;
};

/// To be shown as it is.
struct Pattern {
  static constexpr Route route{"pattern", Role::truth, Role::stimulator};
  cv::Mat1b codes;
};

struct Shown {
  static constexpr Route route{"shown", Role::stimulator, Role::truth};
  Clipping clipping{};
  double busy_s = 0;
};

/// The calls of a CameraDevice, and await_scene().
enum class CaptureTask { open, adjust, start_over, next, scene };
std::span<const std::string_view> names_of(CaptureTask);

struct CameraToOpen {
  CaptureSettings settings;
  FrameFormat format;
};

struct CaptureRequest {
  static constexpr Route route{"capture", Role::truth, Role::any_node};
  CaptureTask task = CaptureTask::next;
  Controls controls{};
  /// The least wait for `next`, and the longest for `scene`.
  double wait_s = 0;
  SceneQuery scene{};
  std::optional<CameraToOpen> camera{};
};

struct CaptureReply {
  static constexpr Route route{"captured", Role::any_node, Role::truth};
  CameraFacts facts{};
  Controls controls{};
  std::optional<Capture> capture{};
  std::string reason{};  // why there is none
  SightCounts sights{};
  CaptureCounts counts{};
  double busy_s = 0;
};

}  // namespace starloop
