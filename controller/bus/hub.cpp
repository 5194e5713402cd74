#include "controller/bus/hub.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "controller/bus/socket.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {
namespace {

constexpr std::chrono::milliseconds heartbeat_interval{300};
constexpr std::size_t fullest_inbox = 4096;

}  // namespace

NodeError node_error(Role role, std::string_view what_it_did) {
  return NodeError{fmt::format("the {} node {}", name_of(role), what_it_did)};
}

Hub::Hub(zmq::context_t& context, const std::string& endpoint, double timeout_s, Hooks hooks)
    : socket_(make_socket(context, zmq::socket_type::router)), timeout_s_(timeout_s), hooks_(std::move(hooks)) {
  try {
    socket_.bind(endpoint);
  } catch (const zmq::error_t& error) {
    throw node_error(Role::truth, fmt::format("cannot listen on {}: {}", endpoint, error.what()));
  }
}

std::string Hub::endpoint() const { return socket_.get(zmq::sockopt::last_endpoint); }

void Hub::send(Role to, Message message) {
  const Route route = route_of(message);
  if (!covers(route.to, to)) throw std::logic_error(fmt::format("{} may not be sent to {}", route.topic, name_of(to)));
  Peer& peer = peers_.at(to);
  const Wire wire = encode(std::move(message), peer.sent++);
  if (hooks_.on_send) hooks_.on_send(to, wire);
  send_frames(socket_, wire, &peer.address);
}

Hub::~Hub() {
  try {
    for (const auto& [role, peer] : peers_) send(role, Stop{});
  } catch (const std::exception&) {
    // A node that is not told is ended by its crew, or by its own time-out.
  }
}

void Hub::keep_alive() {
  const auto now = std::chrono::steady_clock::now();
  if (now - last_heartbeat_ < heartbeat_interval) return;
  last_heartbeat_ = now;
  for (const auto& [role, peer] : peers_) send(role, Heartbeat{});
}

/// A stranger cannot end the run, unless it asks for a role and is turned away. What it said explains a missing node.
void Hub::admit(const std::string& address, const Result<Received>& received, std::optional<Role> asked_for) {
  const Hello* hello = received ? std::get_if<Hello>(&received->message) : nullptr;
  if (hello != nullptr && hello->role != Role::truth && !peers_.contains(hello->role)) {
    peers_[hello->role] = {address, 0, received->sequence + 1, {*hello}};
  } else {
    if (!received && asked_for && !peers_.contains(*asked_for)) throw node_error(*asked_for, received.reason());
    last_stranger_ = received ? "did not begin with a hello for a free role" : received.reason();
  }
}

void Hub::take_one() {
  std::vector<std::string> frames = receive_frames(socket_);
  if (frames.empty()) return;
  const auto asked_for =
      frames.size() == 3 && frames[1] == Hello::route.topic ? role_in_hello(frames[2]) : std::nullopt;
  auto received = decode_frames(std::span(frames).subspan(1));
  const auto sender = std::ranges::find(peers_, frames.front(), [](const auto& entry) { return entry.second.address; });
  if (sender == peers_.end()) {
    admit(frames.front(), received, asked_for);
    return;
  }
  auto& [role, peer] = *sender;
  if (!received) throw node_error(role, received.reason());
  if (const auto* fault = std::get_if<NodeFailure>(&received->message))
    throw node_error(role, "failed: " + fault->reason);
  const Route route = route_of(received->message);
  if (!covers(route.from, role)) throw node_error(role, fmt::format("sent {}, which is not its to send", route.topic));
  if (peer.inbox.size() >= fullest_inbox) throw node_error(role, "sends messages that were not asked for");
  if (received->sequence > peer.next_sequence) messages_lost_ += received->sequence - peer.next_sequence;
  peer.next_sequence = received->sequence + 1;
  peer.inbox.push_back(std::move(received->message));
}

Message Hub::receive(Role from, const Route& expected, double timeout_s) {
  for (double waited = 0; !peers_.contains(from) || peers_.at(from).inbox.empty();) {
    hooks_.check();
    keep_alive();
    const Stopwatch slice;
    take_one();
    waited += std::min(2 * wait_slice_s, slice.seconds());
    if (waited < timeout_s) continue;
    const bool blame_stranger = !peers_.contains(from) && !last_stranger_.empty();
    throw node_error(from, fmt::format("sent no {} within {:g} s{}", expected.topic, timeout_s,
                                       blame_stranger ? "; a peer that connected " + last_stranger_ : ""));
  }
  std::deque<Message>& inbox = peers_.at(from).inbox;
  Message message = std::move(inbox.front());
  inbox.pop_front();
  const std::string_view topic = route_of(message).topic;
  if (topic != expected.topic) throw node_error(from, fmt::format("sent {} where {} was due", topic, expected.topic));
  return message;
}

}  // namespace starloop
