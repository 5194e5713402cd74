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

inline void send_frames(zmq::socket_t& socket, const Wire& wire, const std::string* address = nullptr) {
  const auto send = [&socket](const std::string& frame, bool more) {
    despite_signals(
        [&] { return socket.send(zmq::buffer(frame), more ? zmq::send_flags::sndmore : zmq::send_flags::none); });
  };
  if (address != nullptr) send(*address, true);
  send(wire.topic, true);
  send(wire.header, !wire.raw.empty());
  if (!wire.raw.empty()) send(wire.raw, false);
}

/// Empty when nothing comes within the socket's time. `sender`, if given, gets the name that the sender's key has.
inline std::vector<std::string> receive_frames(zmq::socket_t& socket, std::string* sender = nullptr) {
  std::vector<std::string> frames;
  for (zmq::message_t frame; despite_signals([&] { return socket.recv(frame); });) {
    frames.push_back(frame.to_string());
    if (frame.more()) continue;
    const char* name = sender != nullptr ? zmq_msg_gets(frame.handle(), "User-Id") : nullptr;
    if (name != nullptr) *sender = name;
    break;
  }
  return frames;
}

inline Result<Received> decode_frames(std::span<std::string> frames) {
  if (frames.size() < 2 || frames.size() > 3)
    return Failure{"sent a message that is not a topic, a header and at most one raw frame"};
  return decode({std::move(frames[0]), std::move(frames[1]), frames.size() == 3 ? std::move(frames[2]) : ""});
}

}  // namespace starloop
