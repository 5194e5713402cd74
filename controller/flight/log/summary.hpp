#pragma once

#include <string>

#include "controller/base/errors.hpp"
#include "controller/flight/score/score.hpp"
#include "nav/flown/flown_path.hpp"

namespace starloop {

/// How a run ended.
struct Outcome {
  ExitStatus status = ExitStatus::success;
  std::string error;  // why it ended early
  std::int64_t seed = 0;
  Score score;
  std::vector<Check> checks;
  std::uint64_t messages_lost = 0;
  double wall_s = 0;
  /// Of a trajectory file.
  std::optional<FileFindings> findings;
  bool has_continuous_attitude = false;
  bool has_simulator = false;
  bool has_sealed_tracker = false;
};

/// The contents of summary.json, on one line when `indent` is negative.
std::string summary_json(const Outcome& outcome, int indent);

/// A short table for people, under the verdict.
std::string summary_table(const Outcome& outcome);

}  // namespace starloop
