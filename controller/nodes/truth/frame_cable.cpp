#include "controller/nodes/truth/frame_cable.hpp"

#include <algorithm>

#include "ephem/core/random.hpp"

namespace starloop {

bool FrameCable::strikes(FaultKind kind, const Frame& frame) const {
  return std::ranges::any_of(rig_.faults, [&](const Fault& fault) {
    return fault.kind == kind && is_active(fault, frame.epoch - rig_.trajectory.epoch) &&
           Random(rig_.run.seed, fault.name, frame.number).uniform() < fault.fraction;
  });
}

std::vector<Frame> FrameCable::carry(Frame frame) {
  std::vector<Frame> arriving;
  if (shot_of(frame.number) == Shot::stars) arriving.swap(delayed_);
  Image& last_image = last_images_[shot_of(frame.number)];
  if (strikes(FaultKind::frozen_frames, frame) && !last_image.pixels.empty()) frame.image = last_image;
  last_image = frame.image;
  if (strikes(FaultKind::dropped_frames, frame)) return arriving;
  std::vector<Frame>& queue = strikes(FaultKind::late_frames, frame) ? delayed_ : arriving;
  queue.insert(queue.end(), strikes(FaultKind::duplicate_frames, frame) ? 2 : 1, frame);
  return arriving;
}

}  // namespace starloop
