#include "controller/bus/hub.hpp"

#include <algorithm>
#include <thread>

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

Hub::Hub(zmq::context_t& context, HubSettings settings, Hooks hooks)
    : settings_(std::move(settings)),
      hooks_(std::move(hooks)),
      socket_(make_socket(context, zmq::socket_type::router)) {
  // A send to a node that has gone then fails, where ZeroMQ would drop it without a word.
  socket_.set(zmq::sockopt::router_mandatory, true);
  if (settings_.keys) {
    // Bound before CURVE is turned on, so that the nodes which truth starts need no keys.
    own_endpoint_ = listen("tcp://127.0.0.1:*");
    gate_.emplace(context, *settings_.keys);
    socket_.set(zmq::sockopt::curve_server, true);
    socket_.set(zmq::sockopt::curve_secretkey, settings_.keys->secret);
  }
  endpoint_ = listen(settings_.endpoint);
  if (!settings_.keys) own_endpoint_ = endpoint_;
}

std::string Hub::listen(const std::string& endpoint) {
  try {
    socket_.bind(endpoint);
  } catch (const zmq::error_t& error) {
    throw node_error(Role::truth, fmt::format("cannot listen on {}: {}", endpoint, error.what()));
  }
  return socket_.get(zmq::sockopt::last_endpoint);
}

void Hub::note(const std::string& text) {
  if (hooks_.on_note && std::exchange(last_note_, text) != text) hooks_.on_note(text);
}

bool Hub::deliver(const std::string& address, const Wire& wire, const FramePool* pool) {
  try {
    send_frames(socket_, wire, pool, &address);
  } catch (const zmq::error_t& error) {
    if (error.num() != EHOSTUNREACH) throw;
    return false;
  }
  return true;
}

void Hub::send(Role to, Message message) {
  const Route route = route_of(message);
  if (!covers(route.to, to)) throw std::logic_error(fmt::format("{} may not be sent to {}", route.topic, name_of(to)));
  Peer& peer = peers_.at(to);
  const bool needs_no_setup = std::holds_alternative<Heartbeat>(message) || std::holds_alternative<Stop>(message);
  if (peer.presence == Presence::new_in_place && !needs_no_setup) return;
  const Wire wire = encode(std::move(message), peer.sent++);
  if (hooks_.on_send) hooks_.on_send(to, wire);
  if (deliver(peer.address, wire, pool_of(to)) || !may_rejoin(to) || route.topic == Stop::route.topic) return;
  if (std::exchange(peer.presence, Presence::gone) != Presence::gone)
    note(fmt::format("Waiting for the {} node to rejoin at {}", name_of(to), endpoint_));
}

Hub::~Hub() {
  try {
    for (const auto& [role, peer] : peers_) send(role, Stop{});
  } catch (const std::exception&) {
    // A node that is not told is ended by its crew, or by its own time-out.
  }
}

void Hub::attend() {
  hooks_.check();
  if (const auto address = gate_ ? gate_->serve() : std::nullopt) {
    last_stranger_ = "had an unknown key";
    note(fmt::format("Turned away a peer at {}, whose key is unknown", *address));
  }
  const auto now = std::chrono::steady_clock::now();
  if (now - last_heartbeat_ < heartbeat_interval) return;
  last_heartbeat_ = now;
  for (const auto& [role, peer] : peers_) send(role, Heartbeat{});
}

void Hub::pause(double seconds) {
  for (const Stopwatch paused; paused.seconds() < seconds;) {
    attend();
    std::this_thread::sleep_for(std::chrono::duration<double>(std::min(wait_slice_s, seconds - paused.seconds())));
  }
}

std::optional<Failure> Hub::objection_to(Role role, const std::string& key_name) const {
  const bool needs_key = settings_.keys && settings_.awaited.contains(role);
  if (needs_key && key_name != name_of(role))
    return Failure{fmt::format("did not have the {} node's key", name_of(role))};
  if (role == Role::truth || (!needs_key && !key_name.empty()) || (peers_.contains(role) && !may_rejoin(role)))
    return Failure{fmt::format("asked to be the {} node, which is not awaited", name_of(role))};
  return std::nullopt;
}

/// A stranger cannot end the run, unless it asks for a free role in a way that cannot be read. What it said explains a
/// missing node.
void Hub::admit(const std::string& address, const std::string& key_name, const Result<Received>& received,
                std::optional<Role> asked_for) {
  const Hello* hello = received ? std::get_if<Hello>(&received->message) : nullptr;
  if (hello == nullptr) {
    if (!received && asked_for && !peers_.contains(*asked_for) && !objection_to(*asked_for, key_name))
      throw node_error(*asked_for, received.reason());
    last_stranger_ = received ? "did not begin with a hello" : received.reason();
    return;
  }
  const Role role = hello->role;
  if (const auto objection = objection_to(role, key_name)) {
    last_stranger_ = objection->reason;
    deliver(address, encode(Refusal{objection->reason}, 0));
    return note("Turned away a peer that " + objection->reason);
  }
  // A computer that lost its power leaves no sign of having gone, so the newest camera always wins.
  const auto old = peers_.find(role);
  const bool rejoins = old != peers_.end();
  if (rejoins) deliver(old->second.address, encode(Refusal{"has been replaced by a newer one"}, old->second.sent));
  peers_[role] = {address, 0, received->sequence + 1, {*hello}, rejoins ? Presence::new_in_place : Presence::here};
  if (settings_.awaited.contains(role))
    note(fmt::format("The {} node has {}", name_of(role), rejoins ? "rejoined" : "joined"));
}

void Hub::take_one() {
  WireFrames frames = receive_frames(socket_);
  if (frames.empty()) return;
  const std::string address = frames.front().to_string();
  const auto sender = std::ranges::find(peers_, address, [](const auto& entry) { return entry.second.address; });
  if (sender == peers_.end()) {
    const bool is_hello = frames.size() == 3 && frames[1].to_string_view() == Hello::route.topic;
    const char* key_name = zmq_msg_gets(frames.back().handle(), "User-Id");
    const std::string key = key_name != nullptr ? key_name : "";
    const auto asked_for = is_hello ? role_in_hello(frames[2].to_string()) : std::nullopt;
    admit(address, key, decode_frames(std::span(frames).subspan(1)), asked_for);
    return;
  }
  auto& [role, peer] = *sender;
  auto received = decode_frames(std::span(frames).subspan(1), pool_of(role));
  if (!received) throw node_error(role, received.reason());
  if (const auto* fault = std::get_if<NodeFailure>(&received->message))
    throw node_error(role, "failed: " + fault->reason);
  const Route route = route_of(received->message);
  if (!covers(route.from, role)) throw node_error(role, fmt::format("sent {}, which is not its to send", route.topic));
  // A simulator may stream states while a long frame is drawn.
  if (peer.inbox.size() >= (role == Role::simulator ? 256 : 1) * fullest_inbox)
    throw node_error(role, "sends messages that were not asked for");
  if (received->sequence > peer.next_sequence) messages_lost_ += received->sequence - peer.next_sequence;
  peer.next_sequence = received->sequence + 1;
  peer.inbox.push_back(std::move(received->message));
}

bool Hub::has_message_from(Role role) {
  const auto has_one = [&] { return peers_.contains(role) && !peers_.at(role).inbox.empty(); };
  while (!has_one() && (socket_.get(zmq::sockopt::events) & ZMQ_POLLIN) != 0) take_one();
  return has_one();
}

Message Hub::receive(Role from, const Route& expected, double timeout_s) {
  for (double waited = 0; !peers_.contains(from) || peers_.at(from).inbox.empty();) {
    attend();
    const Stopwatch slice;
    take_one();
    waited += std::min(2 * wait_slice_s, slice.seconds());
    const bool is_gone = peers_.contains(from) && peers_.at(from).presence == Presence::gone;
    if (waited < (is_gone ? settings_.await_s : timeout_s)) continue;
    if (is_gone) throw node_error(from, fmt::format("left, and did not rejoin within {:g} s", settings_.await_s));
    const bool blame_stranger = !peers_.contains(from) && !last_stranger_.empty();
    throw node_error(from, fmt::format("sent no {} within {:g} s{}", expected.topic, timeout_s,
                                       blame_stranger ? "; a peer that connected " + last_stranger_ : ""));
  }
  std::deque<Message>& inbox = peers_.at(from).inbox;
  Message message = std::move(inbox.front());
  inbox.pop_front();
  if (peers_.at(from).presence == Presence::new_in_place) {
    peers_.at(from).presence = Presence::here;
    if (expected.topic != Hello::route.topic) throw Rejoined{};
  }
  const std::string_view topic = route_of(message).topic;
  if (topic != expected.topic) throw node_error(from, fmt::format("sent {} where {} was due", topic, expected.topic));
  return message;
}

}  // namespace starloop
