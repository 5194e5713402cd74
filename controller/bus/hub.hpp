#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <map>
#include <string>

#include <zmq.hpp>

#include "controller/bus/wire.hpp"
#include "controller/errors.hpp"

namespace starloop {

/// Truth's socket, to which every other node connects. All traffic passes through it, so one place checks the routes,
/// counts gaps and notices silence.
class Hub {
 public:
  struct Hooks {
    /// Called many times a second while waiting. It ends the wait by throwing.
    std::function<void()> check;
    /// Sees each message on its way to a node.
    std::function<void(Role, const Wire&)> on_send{};
  };

  Hub(zmq::context_t& context, const std::string& endpoint, double timeout_s, Hooks hooks);
  Hub(const Hub&) = delete;
  Hub& operator=(const Hub&) = delete;
  /// Tells every node to stop.
  ~Hub();

  /// With the port that was chosen.
  std::string endpoint() const;

  /// Throws std::logic_error if the message's route does not lead to `to`.
  void send(Role to, Message message);

  /// The node's next message. Throws a NodeError that names any node that fails, sends nonsense or is silent.
  template <typename Expected>
  Expected receive(Role from, std::optional<double> timeout_s = {}) {
    return std::get<Expected>(receive(from, Expected::route, timeout_s.value_or(timeout_s_)));
  }

  std::uint64_t messages_lost() const { return messages_lost_; }

 private:
  struct Peer {
    std::string address;
    std::uint64_t sent = 0;
    std::uint64_t next_sequence = 0;
    std::deque<Message> inbox{};
  };

  Message receive(Role from, const Route& expected, double timeout_s);
  void take_one();
  void admit(const std::string& address, const Result<Received>& received, std::optional<Role> asked_for);
  void keep_alive();

  zmq::socket_t socket_;
  double timeout_s_;
  Hooks hooks_;
  std::map<Role, Peer> peers_;
  std::string last_stranger_;
  std::uint64_t messages_lost_ = 0;
  std::chrono::steady_clock::time_point last_heartbeat_ = std::chrono::steady_clock::now();
};

NodeError node_error(Role role, std::string_view what_it_did);

}  // namespace starloop
