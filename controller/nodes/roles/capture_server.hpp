#pragma once

#include <memory>

#include "controller/bus/bench_messages.hpp"

namespace starloop {

/// Works a bench's camera for truth, in whichever node holds it.
class CaptureServer {
 public:
  /// Without a camera, it opens the one that truth names.
  explicit CaptureServer(std::unique_ptr<CameraDevice> camera = nullptr) : camera_(std::move(camera)) {}

  CaptureReply answer(const CaptureRequest& request);

 private:
  std::unique_ptr<CameraDevice> camera_;
};

}  // namespace starloop
