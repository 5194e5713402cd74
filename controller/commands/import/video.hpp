#pragma once

#include "controller/commands/import/sequence.hpp"

namespace starloop {

/// Unpacks a video into an empty folder: a SER file by itself, and any other by ffmpeg. With `start`, the pictures'
/// times run from it by the video's own clock. Without, only a SER file's time stamps give them any. Throws InputError
/// or Interrupted.
std::vector<Picture> unpack_video(const std::filesystem::path& video, const std::filesystem::path& folder,
                                  std::optional<Epoch> start);

}  // namespace starloop
