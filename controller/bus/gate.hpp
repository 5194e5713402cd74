#pragma once

#include <optional>

#include <zmq.hpp>

#include "controller/rig/key_file.hpp"

namespace starloop {

/// Answers ZeroMQ's questions about the peers that connect with CURVE (its ZAP, RFC 27). A known key is let in under
/// its role's name.
class Gate {
 public:
  Gate(zmq::context_t& context, NodeKeys keys);

  /// Answers one waiting question, if there is one. Returns the address of a peer that it turned away.
  std::optional<std::string> serve();

 private:
  zmq::socket_t socket_;
  NodeKeys keys_;
};

}  // namespace starloop
