#pragma once

#include <filesystem>
#include <thread>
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
  explicit Crew(zmq::context_t& context) : context_(context) {}
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew();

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

  zmq::context_t& context_;
  std::vector<Process> processes_;
  std::vector<std::jthread> threads_;
};

}  // namespace starloop
