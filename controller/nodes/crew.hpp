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

inline constexpr std::array crew_roles{Role::stimulator, Role::camera, Role::nav};

/// The nodes that truth starts. None outlives it: destruction ends them, and so does truth's own death.
class Crew {
 public:
  Crew() = default;
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew();

  zmq::context_t& context() { return *context_; }

  void start_thread(Role role, const std::string& endpoint, double timeout_s);
  /// Runs `program node ROLE`.
  void start_process(Role role, const std::filesystem::path& program, const std::string& endpoint, double timeout_s);

  /// Throws a NodeError that names any process that has died.
  void check();

 private:
  struct Process {
    Role role;
    pid_t pid;
  };

  // Shared with the threads, in case one has to be left to finish a long frame.
  std::shared_ptr<zmq::context_t> context_ = std::make_shared<zmq::context_t>();
  std::vector<Process> processes_;
  std::vector<std::future<void>> threads_ended_;
};

}  // namespace starloop
