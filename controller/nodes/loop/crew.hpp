#pragma once

#include <filesystem>
#include <future>
#include <memory>
#include <vector>

#include <sys/types.h>
#include <zmq.hpp>

#include "controller/bus/messages.hpp"
#include "controller/rig/rig.hpp"

namespace starloop {

/// The nodes that truth starts. None outlives it: destruction ends them, and so does truth's own death.
class Crew {
 public:
  Crew() = default;
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew();

  zmq::context_t& context() { return *context_; }

  void start_thread(Role role, const std::string& endpoint, double timeout_s);
  /// The endpoint goes in the environment, as STARLOOP_ENDPOINT.
  void start_process(Role role, std::vector<std::string> command, const std::string& endpoint,
                     const std::filesystem::path& folder);

  /// Throws a NodeError that names any process that has died.
  void check();

 private:
  struct Process {
    Role role;
    pid_t pid;
    int checks_since_exit = 0;
  };

  // Shared with the threads, in case one has to be left to finish a long frame.
  std::shared_ptr<zmq::context_t> context_ = std::make_shared<zmq::context_t>();
  std::vector<Process> processes_;
  std::vector<std::future<void>> threads_ended_;
};

}  // namespace starloop
