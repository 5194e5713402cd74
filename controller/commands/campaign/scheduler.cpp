#include "controller/commands/campaign/scheduler.hpp"

#include <csignal>
#include <cstring>
#include <map>
#include <thread>

#include <fmt/core.h>
#include <sys/wait.h>

#include "controller/base/errors.hpp"
#include "controller/base/interrupt.hpp"
#include "controller/base/spawn.hpp"

namespace starloop {
namespace {

namespace fs = std::filesystem;

constexpr std::chrono::milliseconds poll_interval{10};

/// The runs in flight, by their process. None outlives this.
struct RunsInFlight {
  RunsInFlight() = default;
  RunsInFlight(const RunsInFlight&) = delete;
  RunsInFlight& operator=(const RunsInFlight&) = delete;
  ~RunsInFlight() {
    for (const auto& [pid, run] : runs) {
      kill(pid, SIGKILL);
      waitpid(pid, nullptr, 0);
    }
  }

  std::map<pid_t, std::size_t> runs;
};

pid_t start(const CampaignFolder& folder, const CampaignPlan& plan, std::size_t run, const fs::path& program) {
  fs::remove_all(folder.run(run));
  fs::create_directories(folder.run(run));
  std::vector<std::string> command = run_arguments(folder, plan, run);
  command.insert(command.begin(), program);
  command.insert(command.end(), {"--set", "run.nodes=threads", "--out", folder.run(run), "--quiet"});
  const Result<pid_t> pid = spawn(command, {}, "", folder.run(run) / "output.txt");
  if (!pid) throw NodeError("a run cannot be started: " + pid.reason());
  return *pid;
}

std::string last_words_of(const fs::path& output, int status) {
  constexpr std::size_t longest = 400;
  if (WIFSIGNALED(status))
    return fmt::format("it was ended by signal {} ({})", WTERMSIG(status), strsignal(WTERMSIG(status)));
  const std::string text = read_bytes(output, 1024 * megabyte);
  return std::string(split(trim(text), '\n').back().substr(0, longest));
}

void finish(const CampaignFolder& folder, std::size_t run, int status, bool keep) {
  const int code = WIFEXITED(status) ? WEXITSTATUS(status) : static_cast<int>(ExitStatus::node_failed);
  // A batch system that cancels a job signals all of its processes.
  if (code == static_cast<int>(ExitStatus::interrupted) || (WIFSIGNALED(status) && WTERMSIG(status) == SIGTERM))
    throw Interrupted("interrupted");
  record_result(folder, run, code, last_words_of(folder.run(run) / "output.txt", status));
  if (!keep && code <= static_cast<int>(ExitStatus::not_passed)) fs::remove_all(folder.run(run));
}

}  // namespace

void fly_runs(const CampaignFolder& folder, const CampaignPlan& plan, std::span<const std::size_t> runs,
              const Scheduling& scheduling) {
  fs::create_directories(folder.result(0).parent_path());
  RunsInFlight flying;
  for (std::size_t started = 0; started < runs.size() || !flying.runs.empty();) {
    throw_if_interrupted();
    if (started < runs.size() && flying.runs.size() < scheduling.jobs) {
      flying.runs[start(folder, plan, runs[started], scheduling.program)] = runs[started];
      ++started;
      continue;
    }
    int status = 0;
    const auto ended = flying.runs.extract(waitpid(-1, &status, WNOHANG));
    if (!ended) {
      std::this_thread::sleep_for(poll_interval);
      continue;
    }
    finish(folder, ended.mapped(), status, scheduling.keep_runs);
    scheduling.on_result(static_cast<double>(started - flying.runs.size()) / static_cast<double>(runs.size()));
  }
}

std::string slurm_script(std::vector<std::string> command, std::size_t tasks, const Scheduling& scheduling) {
  command.front() = scheduling.program;
  command.emplace_back("--quiet");
  if (scheduling.keep_runs) command.emplace_back("--keep-runs");
  return fmt::format(
      "#!/bin/sh\n#SBATCH --job-name=starloop\n#SBATCH --array=1-{0}\n#SBATCH --cpus-per-task=1\n#SBATCH "
      "--output=slurm-%A.txt\n#SBATCH --open-mode=append\n"
      "exec {1} --part \"$SLURM_ARRAY_TASK_ID/{0}\" --jobs \"${{SLURM_CPUS_PER_TASK:-1}}\"\n",
      tasks, shell_line(command));
}

}  // namespace starloop
