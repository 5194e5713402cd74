#include "tests/support/process.hpp"

#include <csignal>
#include <thread>

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "ephem/core/text.hpp"

namespace starloop::test {

std::string program_path() { return STARLOOP_PROGRAM; }

std::vector<Json> Finished::json_lines() const {
  std::vector<Json> lines;
  for (const std::string_view line : split(trim(out), '\n')) lines.push_back(Json::parse(line));
  return lines;
}

Process::Process(std::vector<std::string> command) {
  if (command.front() == "starloop") command.front() = program_path();
  std::vector<char*> pointers(command.size() + 1);
  std::ranges::transform(command, pointers.begin(), [](std::string& word) { return word.data(); });
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output_.write("out", "").c_str(), O_WRONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, output_.write("err", "").c_str(), O_WRONLY, 0);
  const int error = posix_spawnp(&pid_, pointers.front(), &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::runtime_error("cannot run " + command.front());
}

Process::~Process() {
  if (pid_ == 0) return;
  kill(pid_, SIGKILL);
  waitpid(pid_, nullptr, 0);
}

std::string Process::await_words(const std::string& words) const {
  for (int waits = 0;; ++waits) {
    const std::string err = contents_of(output_ / "err");
    const std::size_t start = err.find(words);
    const std::size_t end = err.find('\n', start);
    if (end != std::string::npos) return err.substr(start + words.size(), end - start - words.size());
    // Five minutes, since a sanitizer slows a run more than tenfold.
    if (waits == 60'000) throw std::runtime_error("the program never said what was awaited: " + err);
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

Finished Process::wait() {
  int status = 0;
  waitpid(std::exchange(pid_, 0), &status, 0);
  return {WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status), contents_of(output_ / "out"),
          contents_of(output_ / "err")};
}

}  // namespace starloop::test
