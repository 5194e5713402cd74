#pragma once

#include "controller/bus/link.hpp"

namespace starloop {

/// Runs the stimulator, camera or nav until truth stops it. A failure is sent to truth, and returned.
std::optional<Failure> run_node(zmq::context_t& context, const LinkSettings& settings);

// Each takes its setup, says that it is ready, and serves until the link throws.
[[noreturn]] void serve_stimulator(Link& link);
[[noreturn]] void serve_camera(Link& link);
[[noreturn]] void serve_nav(Link& link);

}  // namespace starloop
