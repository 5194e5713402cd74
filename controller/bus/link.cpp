#include "controller/bus/link.hpp"

#include <fmt/core.h>

#include "controller/bus/socket.hpp"

namespace starloop {

Link::Link(zmq::context_t& context, const std::string& endpoint, Role role, double timeout_s)
    : socket_(make_socket(context, zmq::socket_type::dealer)), endpoint_(endpoint), timeout_s_(timeout_s) {
  try {
    socket_.connect(endpoint);
  } catch (const zmq::error_t& error) {
    throw InputError(fmt::format("cannot connect to {}: {}", endpoint, error.what()));
  }
  send(Hello{role});
}

void Link::send(Message message) { send_frames(socket_, encode(std::move(message), sent_++)); }

Message Link::receive() {
  for (double silence = 0; silence < timeout_s_;) {
    std::vector<std::string> frames = receive_frames(socket_);
    silence = frames.empty() ? silence + wait_slice_s : 0;
    if (frames.empty()) continue;
    auto received = decode_frames(frames);
    if (!received) throw NodeError("the truth node " + received.reason());
    if (std::holds_alternative<Stop>(received->message)) throw Stopped{};
    if (!std::holds_alternative<Heartbeat>(received->message)) return std::move(received->message);
  }
  throw NodeError(fmt::format("the truth node at {} has been silent for {:g} s", endpoint_, timeout_s_));
}

NodeError Link::out_of_turn(const Message& message, const Route& expected) {
  return NodeError{fmt::format("the truth node sent {} where {} was due", route_of(message).topic, expected.topic)};
}

}  // namespace starloop
