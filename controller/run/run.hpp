#pragma once

#include <functional>

#include "controller/bus/wire.hpp"
#include "controller/run/run_folder.hpp"
#include "controller/run/summary.hpp"

namespace starloop {

struct RunHooks {
  /// The starloop program, for nodes that run as processes.
  std::filesystem::path program{};
  std::function<void(double fraction)> on_progress{};
  /// Sees each message on its way to a node.
  std::function<void(Role, const Wire&)> on_send{};
};

/// Flies the rig, and fills the folder. A failed node or an interrupt ends it early, and shows in the outcome.
Outcome fly(const Rig& rig, const RunFolder& folder, const RunHooks& hooks = {});

}  // namespace starloop
