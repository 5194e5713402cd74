#pragma once

#include <atomic>
#include <string>
#include <vector>

namespace starloop::test {

inline constexpr unsigned mock_width = 64;
inline constexpr unsigned mock_height = 48;

/// A V4L2 camera shaped after a USB webcam, behind the C library's open and ioctl. It starts with automatic exposure
/// and gain, and refuses a level while that is automatic.
struct MockCamera {
  /// A file that stands for the device. Removing it unplugs the camera.
  std::string path;
  /// Fourccs. The first is what it falls back on.
  std::vector<std::string> formats{"GREY"};
  unsigned row_padding = 0;
  /// Every third buffer holds only half a frame.
  bool cuts_short = false;
  std::atomic<int> exposure = 0;
};

/// Set it up before the driver opens it.
MockCamera& mock_camera();

/// The first pixel holds the frame's number.
inline unsigned mock_count(unsigned x, unsigned y, unsigned frame, unsigned bits) {
  return (37 * x + 101 * y + frame) % (1U << bits);
}

}  // namespace starloop::test
