#pragma once

#include <csignal>

#include "tests/support/process.hpp"

namespace starloop::test {

/// An X server with no monitor, which keeps its picture in the folder's file Xvfb_screen0.
class VirtualScreen {
 public:
  explicit VirtualScreen(const std::string& size)
      : server_({"sh", "-c",
                 R"(exec Xvfb -screen 0 "$0x24" -fbdir "$1" -nolisten tcp -noreset -displayfd 3 3>&2 2>/dev/null)",
                 size, folder / ""}),
        number_(server_.await_words("")) {}
  VirtualScreen(const VirtualScreen&) = delete;
  VirtualScreen& operator=(const VirtualScreen&) = delete;
  ~VirtualScreen() {
    kill(server_.pid(), SIGTERM);
    server_.wait();
  }

  /// A command of starloop's, as it would be given at that screen.
  std::vector<std::string> at(const std::vector<std::string>& command) const {
    std::vector<std::string> whole{"env", "DISPLAY=:" + number_, "SDL_VIDEODRIVER=x11", "PYTHONPATH=" + python_path(),
                                   program_path()};
    whole.insert(whole.end(), command.begin() + 1, command.end());
    return whole;
  }

  Scratch folder;

 private:
  Process server_;
  std::string number_;
};

}  // namespace starloop::test
