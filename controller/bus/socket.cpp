#include "controller/bus/socket.hpp"

#include <cstring>

namespace starloop {
namespace {

/// Without a copy, which would take a fifth of the time from frame to estimate.
cv::Mat bytes_of(zmq::message_t frame) {
  // A short message is copied, since ZeroMQ may hold it at an address that is misaligned for pixels, or that moves.
  constexpr std::size_t least_worth_keeping = 65536;
  if (frame.size() < least_worth_keeping)
    return cv::Mat(1, static_cast<int>(frame.size()), CV_8U, frame.data()).clone();
  const auto kept = std::make_shared<zmq::message_t>(std::move(frame));
  return borrowed_bytes(kept->data(), kept->size(), kept);
}

}  // namespace

void send_frames(zmq::socket_t& socket, const Wire& wire, const FramePool* pool, const std::string* address) {
  const auto send = [&socket](zmq::message_t frame, bool more) {
    despite_signals([&] { return socket.send(frame, more ? zmq::send_flags::sndmore : zmq::send_flags::none); });
  };
  if (address != nullptr) send(zmq::message_t(*address), true);
  send(zmq::message_t(wire.topic), true);
  send(zmq::message_t(wire.header), !wire.raw.empty());
  if (wire.raw.empty()) return;
  if (const auto ticket = pool != nullptr ? pool->lend(wire.raw) : std::nullopt) {
    send({}, true);
    return send({&*ticket, sizeof *ticket}, false);
  }
  const auto release = [](void* /*data*/, void* share) { delete static_cast<cv::Mat*>(share); };
  send({wire.raw.data, wire.raw.total() * wire.raw.elemSize(), release, new cv::Mat(wire.raw)}, false);
}

WireFrames receive_frames(zmq::socket_t& socket) {
  WireFrames frames;
  while (frames.empty() || frames.back().more()) {
    zmq::message_t frame;
    if (!despite_signals([&] { return socket.recv(frame); })) break;
    frames.push_back(std::move(frame));
  }
  return frames;
}

Result<Received> decode_frames(std::span<zmq::message_t> frames, const FramePool* pool) {
  if (pool != nullptr && frames.size() == 4 && frames[3].size() == sizeof(FramePool::Ticket)) {
    FramePool::Ticket ticket;
    std::memcpy(&ticket, frames[3].data(), sizeof ticket);
    return decode({frames[0].to_string(), frames[1].to_string(), pool->redeem(ticket)});
  }
  if (frames.size() < 2 || frames.size() > 3)
    return Failure{"sent a message that is not a topic, a header and at most one raw frame"};
  return decode(
      {frames[0].to_string(), frames[1].to_string(), frames.size() == 3 ? bytes_of(std::move(frames[2])) : cv::Mat()});
}

}  // namespace starloop
