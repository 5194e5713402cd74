#include "controller/bus/link.hpp"

#include <cstring>

#include <fmt/core.h>

#include "controller/base/address.hpp"
#include "controller/bus/socket.hpp"

namespace starloop {

Link::Link(zmq::context_t& context, LinkSettings settings)
    : settings_(std::move(settings)),
      socket_(make_socket(context, zmq::socket_type::dealer)),
      handshakes_(make_socket(context, zmq::socket_type::pair)) {
  const std::string& endpoint = settings_.endpoint;
  if (endpoint.find("://") == std::string::npos ||
      (endpoint.starts_with("tcp://") && std::ranges::count(endpoint, ':') < 2))
    throw InputError(fmt::format("cannot connect to {}: an address has the form tcp://HOST:PORT", endpoint));
  if (const auto& keys = settings_.keys) {
    socket_.set(zmq::sockopt::curve_serverkey, keys->public_key(Role::truth));
    socket_.set(zmq::sockopt::curve_publickey, keys->public_key(keys->role));
    socket_.set(zmq::sockopt::curve_secretkey, keys->secret);
  } else if (leaves_this_computer(endpoint)) {
    throw InputError(fmt::format("{} is not on loopback, so it needs --key: `starloop keygen DIR` makes DIR/{}.key",
                                 endpoint, name_of(settings_.role)));
  }
  const std::string events = fmt::format("inproc://handshakes-{}", socket_.handle());
  zmq_socket_monitor(
      socket_.handle(), events.c_str(),
      ZMQ_EVENT_HANDSHAKE_FAILED_AUTH | ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL | ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL);
  handshakes_.set(zmq::sockopt::rcvtimeo, 0);
  handshakes_.connect(events);
  try {
    socket_.connect(endpoint);
  } catch (const zmq::error_t& error) {
    throw InputError(fmt::format("cannot connect to {}: {}", endpoint, error.what()));
  }
  if (settings_.on_note) settings_.on_note("Waiting for the truth node at " + endpoint);
  send(Hello{settings_.role, settings_.role == Role::camera});
}

Link::~Link() { zmq_socket_monitor(socket_.handle(), nullptr, 0); }

void Link::send(Message message) { send_frames(socket_, encode(std::move(message), sent_++), pool()); }

void Link::check_handshake() {
  // Truth hangs up without a word on a node that has the wrong key for it, but so does a truth that is ending.
  constexpr int most_broken_handshakes = 3;
  const WireFrames frames = receive_frames(handshakes_);
  std::uint16_t event = 0;
  if (frames.empty() || frames.front().size() < sizeof event) return;
  std::memcpy(&event, frames.front().data(), sizeof event);
  if (event == ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL && ++broken_handshakes_ < most_broken_handshakes) return;
  throw NodeError(fmt::format("it was turned away by {}: {}", settings_.endpoint,
                              settings_.keys
                                  ? "the rig must have nodes.key, from the same `starloop keygen` as this node's"
                                  : "if the rig has nodes.key, give this node its --key"));
}

Message Link::receive(const std::function<void()>& on_idle) {
  for (double silence = 0; silence < (has_joined_ ? settings_.timeout_s : settings_.wait_s);) {
    WireFrames frames = receive_frames(socket_);
    silence = frames.empty() ? silence + wait_slice_s : 0;
    if (frames.empty()) {
      if (!has_joined_) check_handshake();
      if (on_idle) on_idle();
      continue;
    }
    auto received = decode_frames(frames, pool());
    if (!received) throw NodeError("the truth node " + received.reason());
    if (const auto* refusal = std::get_if<Refusal>(&received->message))
      throw NodeError("it was turned away, because it " + refusal->reason);
    if (!std::exchange(has_joined_, true)) {
      zmq_socket_monitor(socket_.handle(), nullptr, 0);
      if (settings_.on_note) settings_.on_note("Joined. The run begins when truth has all its nodes.");
    }
    if (std::holds_alternative<Stop>(received->message)) throw Stopped{};
    if (!std::holds_alternative<Heartbeat>(received->message)) return std::move(received->message);
  }
  throw NodeError(fmt::format("the truth node at {} has been silent for {:g} s", settings_.endpoint,
                              has_joined_ ? settings_.timeout_s : settings_.wait_s));
}

NodeError Link::out_of_turn(const Message& message, const Route& expected) {
  return NodeError{fmt::format("the truth node sent {} where {} was due", route_of(message).topic, expected.topic)};
}

}  // namespace starloop
