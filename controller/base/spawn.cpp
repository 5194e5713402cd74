#include "controller/base/spawn.hpp"

#include <array>
#include <csignal>
#include <cstring>

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

namespace starloop {

Result<pid_t> spawn(std::vector<std::string> command, const std::filesystem::path& folder, std::string variable,
                    const std::filesystem::path& output, int standard_output) {
  std::vector<char*> arguments;
  arguments.reserve(command.size() + 1);
  for (std::string& word : command) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  std::vector<char*> environment;
  if (!variable.empty()) environment.push_back(variable.data());
  const std::string prefix = variable.substr(0, variable.find('=') + 1);
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (prefix.empty() || !std::string_view(*entry).starts_with(prefix)) environment.push_back(*entry);
  }
  environment.push_back(nullptr);

  // The pipe closes by itself when the program starts, and otherwise carries the reason why not.
  std::array<int, 2> pipe{};
  if (pipe2(pipe.data(), O_CLOEXEC) != 0) return Failure{std::strerror(errno)};
  const pid_t parent = getpid();
  const pid_t child = fork();
  int error = child < 0 ? errno : 0;
  if (child == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    setpgid(0, 0);
    if (!output.empty())
      dup2(open(output.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, DEFFILEMODE), STDERR_FILENO);
    dup2(standard_output >= 0 ? standard_output : STDERR_FILENO, STDOUT_FILENO);
    if (getppid() == parent && (folder.empty() || chdir(folder.c_str()) == 0))
      execvpe(arguments.front(), arguments.data(), environment.data());
    error = errno;
    _exit(write(pipe[1], &error, sizeof error) > 0 ? 1 : 2);
  }
  close(pipe[1]);
  if (read(pipe[0], &error, sizeof error) > 0) waitpid(child, nullptr, 0);
  close(pipe[0]);
  if (error != 0) return Failure{command.front() + ": " + std::strerror(error)};
  return child;
}

}  // namespace starloop
