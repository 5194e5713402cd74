#pragma once

#include <functional>
#include <string>

#include <zmq.hpp>

#include "controller/base/errors.hpp"
#include "controller/bus/frame_pool.hpp"
#include "controller/bus/messages.hpp"
#include "controller/rig/key_file.hpp"

namespace starloop {

/// Thrown through a node when truth says that the run is over.
struct Stopped {};

struct LinkSettings {
  std::string endpoint;
  Role role = Role::camera;
  double timeout_s = 20;
  /// For truth's first word.
  double wait_s = timeout_s;
  std::optional<NodeKeys> keys{};
  /// Hears whom the node is waiting for.
  std::function<void(const std::string&)> on_note{};
  std::optional<FramePool> pool{};
};

/// A node's one socket, connected to truth's hub.
class Link {
 public:
  /// Says hello. Throws InputError for an address off this computer without keys.
  Link(zmq::context_t& context, LinkSettings settings);
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  ~Link();

  void send(Message message);

  bool has_joined() const { return has_joined_; }

  /// Throws Stopped at the end of the run, and NodeError when truth falls silent or turns the node away.
  /// `on_idle` is called many times a second meanwhile.
  Message receive(const std::function<void()>& on_idle = {});

  template <typename Expected>
  Expected receive() {
    Message message = receive();
    if (auto* body = std::get_if<Expected>(&message)) return std::move(*body);
    throw out_of_turn(message, Expected::route);
  }

 private:
  static NodeError out_of_turn(const Message& message, const Route& expected);

  void check_handshake();
  const FramePool* pool() const { return settings_.pool ? &*settings_.pool : nullptr; }

  LinkSettings settings_;
  zmq::socket_t socket_;
  zmq::socket_t handshakes_;  // those that fail, until truth is heard
  int broken_handshakes_ = 0;
  bool has_joined_ = false;
  std::uint64_t sent_ = 0;
};

}  // namespace starloop
