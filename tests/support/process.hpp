#pragma once

#include <string>
#include <vector>

#include <sys/types.h>

#include "controller/base/json.hpp"
#include "tests/support/files.hpp"

namespace starloop::test {

struct Finished {
  int status = 0;  // 128 and the signal's number, when one ended it
  std::string out;
  std::string err;

  std::vector<Json> json_lines() const;
};

/// A running program, killed if it is left running. "starloop" names the one that was built.
class Process {
 public:
  explicit Process(std::vector<std::string> command);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  pid_t pid() const { return pid_; }

  /// The rest of the first line of standard error that holds `words`, once there is one.
  std::string await_words(const std::string& words) const;
  Finished wait();

 private:
  Scratch output_;
  pid_t pid_ = 0;
};

inline Finished run(std::vector<std::string> command) { return Process(std::move(command)).wait(); }

std::string program_path();

/// Where the build has the Python package.
inline std::string python_path() {
  return std::filesystem::path(program_path()).parent_path().parent_path() / "python";
}

}  // namespace starloop::test
