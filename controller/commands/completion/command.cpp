#include <cstdio>
#include <string_view>

#include "controller/cli/subcommand.hpp"

namespace starloop {

std::string_view embedded_completion();

Subcommand completion_command() {
  return {"completion",
          "Print the script that completes commands in bash",
          "> ~/.local/share/bash-completion/completions/starloop",
          {},
          [] {
            std::fputs(std::string(embedded_completion()).c_str(), stdout);
            return ExitStatus::success;
          }};
}

}  // namespace starloop
