#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include <zmq.hpp>

#include "controller/bus/frame_pool.hpp"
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

/// The pixels are shared with ZeroMQ, and must not change until they have been received. With a pool, which the
/// receiver must have too, they go as an empty part and a ticket.
void send_frames(zmq::socket_t& socket, const Wire& wire, const FramePool* pool, const std::string* address = nullptr);

using WireFrames = std::vector<zmq::message_t>;

/// Empty when nothing comes within the socket's time.
WireFrames receive_frames(zmq::socket_t& socket);

/// It takes any raw frame over.
Result<Received> decode_frames(std::span<zmq::message_t> frames, const FramePool* pool = nullptr);

}  // namespace starloop
