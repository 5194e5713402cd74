#pragma once

#include <functional>

#include "controller/commands/campaign/result.hpp"

namespace starloop {

struct Scheduling {
  std::filesystem::path program;
  std::size_t jobs = 1;
  /// Otherwise only a run that broke keeps its folder.
  bool keep_runs = false;
  /// Is told the share that is done.
  std::function<void(double)> on_result;
};

/// Flies each run as a process of its own, so that one that crashes costs no other, and records its result.
/// On an interrupt it ends those in flight, which stay unrecorded, and throws Interrupted.
void fly_runs(const CampaignFolder& folder, const CampaignPlan& plan, std::span<const std::size_t> runs,
              const Scheduling& scheduling);

/// A job array in which each task takes its share of the runs. `command` is the one that resumes the campaign.
std::string slurm_script(std::vector<std::string> command, std::size_t tasks, const Scheduling& scheduling);

}  // namespace starloop
