#include "controller/truth/frame_faults.hpp"

#include <algorithm>

#include "ephem/core/random.hpp"

namespace starloop {

bool FrameCable::strikes(FaultKind kind, const Frame& frame) const {
  return std::ranges::any_of(rig_.faults, [&](const Fault& fault) {
    return fault.kind == kind && is_active(fault, frame.epoch - rig_.trajectory.epoch) &&
           Random(rig_.run.seed, fault.name, frame.number).uniform() < fault.fraction;
  });
}

std::vector<Frame> FrameCable::carry(std::array<Frame, 2> frames) {
  std::vector<Frame> arriving = std::exchange(delayed_, {});
  for (std::size_t shot = 0; shot < frames.size(); ++shot) {
    Frame& frame = frames[shot];
    if (strikes(FaultKind::frozen_frames, frame) && !last_images_[shot].pixels.empty())
      frame.image = last_images_[shot];
    last_images_[shot] = frame.image;
    if (strikes(FaultKind::dropped_frames, frame)) continue;
    std::vector<Frame>& queue = strikes(FaultKind::late_frames, frame) ? delayed_ : arriving;
    queue.insert(queue.end(), strikes(FaultKind::duplicate_frames, frame) ? 2 : 1, frame);
  }
  return arriving;
}

}  // namespace starloop
