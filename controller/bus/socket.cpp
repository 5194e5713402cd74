#include "controller/bus/socket.hpp"

namespace starloop {
namespace {

/// Lets a matrix own a ZeroMQ message. Copying frames would take a fifth of the time from frame to estimate.
class MessageOwner : public cv::MatAllocator {
 public:
  cv::UMatData* allocate(int dims, const int* sizes, int type, void* data, std::size_t* step, cv::AccessFlag flags,
                         cv::UMatUsageFlags usage) const override {
    return cv::Mat::getStdAllocator()->allocate(dims, sizes, type, data, step, flags, usage);
  }
  bool allocate(cv::UMatData* /*data*/, cv::AccessFlag /*flags*/, cv::UMatUsageFlags /*usage*/) const override {
    return false;
  }

  void deallocate(cv::UMatData* data) const override {
    delete static_cast<zmq::message_t*>(data->userdata);
    delete data;
  }
};

cv::Mat bytes_of(zmq::message_t frame) {
  // Never destroyed, since a node's thread may hold a frame while the program exits.
  static const auto* const owner = new MessageOwner;
  // A short message may lie inside its handle, or at any address in a buffer that it shares.
  constexpr std::size_t least_worth_keeping = 65536;
  cv::Mat bytes(1, static_cast<int>(frame.size()), CV_8U, frame.data());
  if (frame.size() < least_worth_keeping) return bytes.clone();
  bytes.u = new cv::UMatData(owner);
  bytes.u->userdata = new zmq::message_t(std::move(frame));
  bytes.addref();
  return bytes;
}

}  // namespace

void send_frames(zmq::socket_t& socket, const Wire& wire, const std::string* address) {
  const auto send = [&socket](zmq::message_t frame, bool more) {
    despite_signals([&] { return socket.send(frame, more ? zmq::send_flags::sndmore : zmq::send_flags::none); });
  };
  if (address != nullptr) send(zmq::message_t(*address), true);
  send(zmq::message_t(wire.topic), true);
  send(zmq::message_t(wire.header), !wire.raw.empty());
  if (wire.raw.empty()) return;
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

Result<Received> decode_frames(std::span<zmq::message_t> frames) {
  if (frames.size() < 2 || frames.size() > 3)
    return Failure{"sent a message that is not a topic, a header and at most one raw frame"};
  return decode(
      {frames[0].to_string(), frames[1].to_string(), frames.size() == 3 ? bytes_of(std::move(frames[2])) : cv::Mat()});
}

}  // namespace starloop
