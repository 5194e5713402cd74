#pragma once

#include <memory>
#include <string>

#include <opencv2/core/mat.hpp>

namespace starloop {

struct DisplayFacts {
  std::string name;
  int width = 0;
  int height = 0;
  double refresh_hz = 0;  // 0 when unknown
  bool has_vsync = false;
  /// There are signs that something after the window resamples it.
  bool may_be_scaled = false;

  cv::Size size() const { return {width, height}; }
};

/// A grey screen of 256 levels. Its failures are DeviceErrors.
class Display {
 public:
  virtual ~Display() = default;

  virtual DisplayFacts display_facts() const = 0;

  /// `picture` is the display's own size. This returns when it has been handed over, some time before it is seen.
  virtual void show(const cv::Mat1b& picture) = 0;

  /// Answers the window system. Call it several times a second while nothing is being shown.
  virtual void attend() {}
};

/// What a display's module exports as `starloop_open`.
using OpenDisplay = Display*(int monitor);

/// A full-screen window on a monitor, counted from 0. Use it only from the thread that opened it.
std::unique_ptr<Display> open_display(int monitor);

}  // namespace starloop
