#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include <zmq.hpp>

#include "controller/bus/wire.hpp"

// The little that the hub and the links share of ZeroMQ.

namespace starloop {

/// Waits are made of slices this long. Counting slices, and not reading a clock, lets a run be suspended and resumed.
inline constexpr std::chrono::milliseconds wait_slice{50};
inline constexpr double wait_slice_s = std::chrono::duration<double>(wait_slice).count();

inline zmq::socket_t make_socket(zmq::context_t& context, zmq::socket_type type) {
  constexpr int linger_ms = 200;
  zmq::socket_t socket(context, type);
  socket.set(zmq::sockopt::linger, linger_ms);
  socket.set(zmq::sockopt::rcvtimeo, static_cast<int>(wait_slice.count()));
  socket.set(zmq::sockopt::maxmsgsize, static_cast<std::int64_t>(largest_wire_frame));
  // Lockstep bounds the queues, and a limit would drop messages or block.
  socket.set(zmq::sockopt::sndhwm, 0);
  socket.set(zmq::sockopt::rcvhwm, 0);
  return socket;
}

/// A signal breaks off a call into ZeroMQ, which then does nothing and can be made again.
template <typename Call>
auto despite_signals(const Call& call) {
  for (;;) {
    try {
      return call();
    } catch (const zmq::error_t& error) {
      if (error.num() != EINTR) throw;
    }
  }
}

inline void send_frames(zmq::socket_t& socket, Wire wire, const std::string* address = nullptr) {
  const auto send = [&socket](zmq::message_t frame, bool more) {
    despite_signals([&] { return socket.send(frame, more ? zmq::send_flags::sndmore : zmq::send_flags::none); });
  };
  if (address != nullptr) send(zmq::message_t(*address), true);
  send(zmq::message_t(wire.topic), true);
  send(zmq::message_t(wire.header), !wire.raw.empty());
  if (wire.raw.empty()) return;
  // Handed over, and not copied.
  auto* raw = new std::string(std::move(wire.raw));
  send({raw->data(), raw->size(), [](void* /*data*/, void* owner) { delete static_cast<std::string*>(owner); }, raw},
       false);
}

using WireFrames = std::vector<zmq::message_t>;

/// Empty when nothing comes within the socket's time.
inline WireFrames receive_frames(zmq::socket_t& socket) {
  WireFrames frames;
  while (frames.empty() || frames.back().more()) {
    zmq::message_t frame;
    if (!despite_signals([&] { return socket.recv(frame); })) break;
    frames.push_back(std::move(frame));
  }
  return frames;
}

inline Result<Received> decode_frames(std::span<const zmq::message_t> frames) {
  if (frames.size() < 2 || frames.size() > 3)
    return Failure{"sent a message that is not a topic, a header and at most one raw frame"};
  return decode(frames[0].to_string_view(), frames[1].to_string_view(),
                frames.size() == 3 ? frames[2].to_string_view() : "");
}

}  // namespace starloop
