#include "controller/nodes/crew.hpp"

#include <chrono>
#include <csignal>
#include <cstring>
#include <thread>

#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "controller/bus/hub.hpp"
#include "controller/nodes/node.hpp"

namespace starloop {
namespace {

constexpr std::chrono::milliseconds grace{1000};
constexpr std::chrono::milliseconds exit_poll{2};
constexpr int cannot_execute = 127;

pid_t spawn(const std::filesystem::path& program, std::vector<std::string> arguments) {
  std::vector<char*> pointers;
  pointers.reserve(arguments.size() + 1);
  for (std::string& argument : arguments) pointers.push_back(argument.data());
  pointers.push_back(nullptr);
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child != 0) return child;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  // A group of its own keeps Ctrl-C for truth, which then ends the nodes in order.
  setpgid(0, 0);
  if (getppid() == parent) execv(program.c_str(), pointers.data());
  _exit(cannot_execute);
}

}  // namespace

void Crew::start_thread(Role role, const std::string& endpoint, double timeout_s) {
  // Whatever the node throws stays in the future: it has told truth, or truth has gone.
  std::packaged_task<void()> node(
      [context = context_, role, endpoint, timeout_s] { run_node(*context, endpoint, role, timeout_s); });
  threads_ended_.push_back(node.get_future());
  std::thread(std::move(node)).detach();
}

void Crew::start_process(Role role, const std::filesystem::path& program, const std::string& endpoint,
                         double timeout_s) {
  const pid_t pid = spawn(program, {program, "node", std::string(name_of(role)), "--connect", endpoint, "--timeout-s",
                                    fmt::format("{}", timeout_s), "--quiet"});
  if (pid < 0) throw node_error(role, fmt::format("cannot be started: {}", std::strerror(errno)));
  processes_.push_back({role, pid});
}

void Crew::check() {
  for (auto process = processes_.begin(); process != processes_.end(); ++process) {
    int status = 0;
    if (waitpid(process->pid, &status, WNOHANG) != process->pid) continue;
    const Role role = process->role;
    processes_.erase(process);
    throw node_error(role, WIFSIGNALED(status) ? fmt::format("was ended by signal {} ({})", WTERMSIG(status),
                                                             strsignal(WTERMSIG(status)))
                                               : fmt::format("exited with status {}", WEXITSTATUS(status)));
  }
}

Crew::~Crew() {
  const auto deadline = std::chrono::steady_clock::now() + grace;
  for (const Process& process : processes_) {
    while (waitpid(process.pid, nullptr, WNOHANG) == 0) {
      if (std::chrono::steady_clock::now() > deadline) kill(process.pid, SIGKILL);
      std::this_thread::sleep_for(exit_poll);
    }
  }
  // Threads wake from their sockets with an error.
  context_->shutdown();
  for (const auto& ended : threads_ended_) ended.wait_until(deadline);
}

}  // namespace starloop
