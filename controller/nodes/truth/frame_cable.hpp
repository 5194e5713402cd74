#pragma once

#include <map>
#include <vector>

#include "controller/bus/messages.hpp"
#include "controller/rig/rig.hpp"

namespace starloop {

/// The cable from the sensor to the measuring code, with the rig's faults in it.
class FrameCable {
 public:
  /// `rig` must outlive it.
  explicit FrameCable(const Rig& rig) : rig_(rig) {}

  /// What arrives when this frame is sent. A late one comes at the start of the next look.
  std::vector<Frame> carry(Frame frame);

 private:
  bool strikes(FaultKind kind, const Frame& frame) const;

  const Rig& rig_;
  std::map<Shot, Image> last_images_;
  std::vector<Frame> delayed_;
};

}  // namespace starloop
