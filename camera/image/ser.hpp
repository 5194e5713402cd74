#pragma once

#include <filesystem>

#include "camera/image/image.hpp"
#include "camera/image/raster.hpp"

namespace starloop {

/// By how it begins.
bool is_ser_file(const std::filesystem::path& path);

/// A SER video, as planetary capture programs write it. A frame is read only when it is asked for.
class SerVideo {
 public:
  /// Throws InputError.
  explicit SerVideo(std::filesystem::path path);

  std::int64_t size() const { return frames_; }
  Image frame(std::int64_t index) const;
  /// Empty when the file has no time stamps.
  std::optional<Epoch> time_of(std::int64_t index) const;

 private:
  std::string bytes_at(std::int64_t offset, std::int64_t count) const;
  std::int64_t frame_bytes() const { return raster_.height * raster_.line_step; }
  cv::Mat1f values_of(std::int64_t index) const;

  std::filesystem::path path_;
  Raster raster_;
  std::int64_t frames_ = 0;
  bool has_times_ = false;
};

}  // namespace starloop
