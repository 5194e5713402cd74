#pragma once

#include <string>

#include <zmq.hpp>

#include "controller/bus/messages.hpp"
#include "controller/errors.hpp"

namespace starloop {

/// Thrown through a node when truth says that the run is over.
struct Stopped {};

/// A node's one socket, connected to truth's hub.
class Link {
 public:
  /// Says hello.
  Link(zmq::context_t& context, const std::string& endpoint, Role role, double timeout_s);

  void send(Message message);

  /// Throws Stopped at the end of the run, and NodeError when truth falls silent.
  Message receive();

  template <typename Expected>
  Expected receive() {
    Message message = receive();
    if (auto* body = std::get_if<Expected>(&message)) return std::move(*body);
    throw out_of_turn(message, Expected::route);
  }

 private:
  static NodeError out_of_turn(const Message& message, const Route& expected);

  zmq::socket_t socket_;
  std::string endpoint_;
  double timeout_s_;
  std::uint64_t sent_ = 0;
};

}  // namespace starloop
