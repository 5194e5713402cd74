#pragma once

#include <functional>

#include "controller/bus/wire.hpp"
#include "controller/run/output_folder.hpp"
#include "controller/run/summary.hpp"

namespace starloop {

inline const std::vector<std::string> run_files{"summary.json",  "log.sqlite", "log.sqlite-wal", "log.sqlite-shm",
                                                "resolved.toml", "truth.oem",  "estimate.oem",   "estimate.csv"};

struct RunHooks {
  /// The starloop program, for nodes that run as processes.
  std::filesystem::path program{};
  std::function<void(double fraction)> on_progress{};
  /// Sees each message on its way to a node.
  std::function<void(Role, const Wire&)> on_send{};
};

/// Flies the rig, and fills the folder. A failed node or an interrupt ends it early, and shows in the outcome.
Outcome fly(const Rig& rig, const OutputFolder& folder, const RunHooks& hooks = {});

}  // namespace starloop
