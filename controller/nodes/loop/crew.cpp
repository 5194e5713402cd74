#include "controller/nodes/loop/crew.hpp"

#include <chrono>
#include <csignal>
#include <cstring>
#include <thread>

#include <fmt/core.h>
#include <sys/wait.h>

#include "controller/base/spawn.hpp"
#include "controller/bus/hub.hpp"
#include "controller/nodes/roles/node.hpp"

namespace starloop {
namespace {

constexpr std::chrono::milliseconds grace{1000};
constexpr std::chrono::milliseconds exit_poll{2};
// A node that exits by itself may have said why, or finished its work, in messages that have yet to be read.
constexpr int checks_for_last_words = 10;

/// Leaves the process unreaped, so that its number and its group's cannot go to another.
std::optional<siginfo_t> end_of(pid_t pid) {
  siginfo_t info{};
  waitid(P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT);
  return info.si_pid == pid ? std::optional(info) : std::nullopt;
}

}  // namespace

void Crew::start_thread(Role role, const std::string& endpoint, double timeout_s) {
  // The task swallows any exception, since the node has by then reported its failure to truth, or truth has gone.
  std::packaged_task<void()> node([context = context_, role, endpoint, timeout_s] {
    run_node(*context, {endpoint, role, timeout_s});
  });
  threads_ended_.push_back(node.get_future());
  std::thread(std::move(node)).detach();
}

void Crew::start_process(Role role, std::vector<std::string> command, const std::string& endpoint,
                         const std::filesystem::path& folder) {
  const auto pid = spawn(std::move(command), folder, "STARLOOP_ENDPOINT=" + endpoint);
  if (!pid) throw node_error(role, "cannot be started: " + pid.reason());
  processes_.push_back({role, *pid});
}

void Crew::check() {
  for (Process& process : processes_) {
    const auto end = end_of(process.pid);
    if (!end) continue;
    if (end->si_code != CLD_EXITED)
      throw node_error(process.role,
                       fmt::format("was ended by signal {} ({})", end->si_status, strsignal(end->si_status)));
    if (++process.checks_since_exit > checks_for_last_words)
      throw node_error(process.role, fmt::format("exited with status {}", end->si_status));
  }
}

Crew::~Crew() {
  const auto deadline = std::chrono::steady_clock::now() + grace;
  for (const Process& process : processes_) {
    while (!end_of(process.pid) && std::chrono::steady_clock::now() < deadline) std::this_thread::sleep_for(exit_poll);
    // The whole group, since an outside command may have children of its own.
    kill(-process.pid, SIGKILL);
    kill(process.pid, SIGKILL);
    waitpid(process.pid, nullptr, 0);
  }
  // Threads wake from their sockets with an error.
  context_->shutdown();
  for (const auto& ended : threads_ended_) ended.wait_until(deadline);
}

}  // namespace starloop
