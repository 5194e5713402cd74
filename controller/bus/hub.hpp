#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <map>
#include <set>
#include <string>

#include "controller/base/errors.hpp"
#include "controller/bus/frame_pool.hpp"
#include "controller/bus/gate.hpp"
#include "controller/bus/wire.hpp"

namespace starloop {

/// Thrown by a wait for a node when a new one has taken its place. It has said hello, and knows nothing more.
struct Rejoined {};

struct HubSettings {
  /// Where the awaited nodes connect. With keys, the others get a port of their own on loopback.
  std::string endpoint;
  double timeout_s = 20;
  /// The nodes that truth does not start. Such a camera may rejoin.
  std::set<Role> awaited{};
  double await_s = 120;
  std::optional<NodeKeys> keys{};
};

/// Truth's socket, to which every other node connects. All traffic passes through it, so one place checks the routes,
/// counts gaps and notices silence.
class Hub {
 public:
  struct Hooks {
    /// Called many times a second while waiting. It ends the wait by throwing.
    std::function<void()> check;
    /// Sees each message on its way to a node.
    std::function<void(Role, const Wire&)> on_send{};
    /// Hears who has come and gone.
    std::function<void(const std::string&)> on_note{};
  };

  Hub(zmq::context_t& context, HubSettings settings, Hooks hooks);
  Hub(const Hub&) = delete;
  Hub& operator=(const Hub&) = delete;
  /// Tells every node to stop.
  ~Hub();

  bool is_awaited(Role role) const { return settings_.awaited.contains(role); }
  /// With the port that was chosen.
  const std::string& endpoint_for(Role role) const { return is_awaited(role) ? endpoint_ : own_endpoint_; }

  /// For a node that has been given this pool.
  void share_frames(Role role, const FramePool& pool) { pools_.emplace(role, pool); }

  /// Throws std::logic_error if the message's route does not lead to `to`.
  void send(Role to, Message message);

  /// The node's next message. Throws a NodeError that names any node that fails, sends nonsense or is silent.
  template <typename Expected>
  Expected receive(Role from, std::optional<double> timeout_s = {}) {
    return std::get<Expected>(receive(from, Expected::route, timeout_s.value_or(settings_.timeout_s)));
  }

  /// Keeps the nodes from timing out meanwhile.
  void pause(double seconds);

  /// Whether receive() would return at once.
  bool has_message_from(Role role);

  std::uint64_t messages_lost() const { return messages_lost_; }

 private:
  enum class Presence { here, gone, new_in_place };
  struct Peer {
    std::string address;
    std::uint64_t sent = 0;
    std::uint64_t next_sequence = 0;
    std::deque<Message> inbox{};
    Presence presence = Presence::here;
  };

  Message receive(Role from, const Route& expected, double timeout_s);
  std::string listen(const std::string& endpoint);
  bool deliver(const std::string& address, const Wire& wire, const FramePool* pool = nullptr);
  const FramePool* pool_of(Role role) const { return pools_.contains(role) ? &pools_.at(role) : nullptr; }
  bool may_rejoin(Role role) const { return role == Role::camera && is_awaited(role); }
  std::optional<Failure> objection_to(Role role, const std::string& key_name) const;
  void take_one();
  void admit(const std::string& address, const std::string& key_name, const Result<Received>& received,
             std::optional<Role> asked_for);
  void attend();
  void note(const std::string& text);

  HubSettings settings_;
  Hooks hooks_;
  std::optional<Gate> gate_;
  zmq::socket_t socket_;
  std::string endpoint_;
  std::string own_endpoint_;
  std::map<Role, Peer> peers_;
  std::map<Role, FramePool> pools_;
  std::string last_stranger_;
  std::string last_note_;
  std::uint64_t messages_lost_ = 0;
  std::chrono::steady_clock::time_point last_heartbeat_ = std::chrono::steady_clock::now();
};

NodeError node_error(Role role, std::string_view what_it_did);

}  // namespace starloop
