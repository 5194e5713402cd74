#pragma once

#include <functional>

#include "controller/base/output_folder.hpp"
#include "controller/flight/log/summary.hpp"
#include "controller/nodes/loop/loop.hpp"

namespace starloop {

inline const std::vector<std::string> run_files{"summary.json",          "log.sqlite",
                                                "log.sqlite-wal",        "log.sqlite-shm",
                                                "resolved.toml",         "truth.oem",
                                                "estimate.oem",          "estimate.csv",
                                                "report.html",           "recording",
                                                "calibration_used.json", "truth.aem",
                                                "estimate.aem",          "unit_calibration_used.json"};

struct RunOptions {
  std::string title{};
  bool record = false;
  LoopHooks loop{};
  std::function<void(const SetRecord&, const Score&)> on_set{};
};

/// Flies the rig, and fills the folder. A failed node or an interrupt ends it early, and shows in the outcome.
Outcome fly(const Rig& given, const OutputFolder& folder, const RunOptions& options = {});

}  // namespace starloop
