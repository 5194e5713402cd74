#include <cstring>

#include <fmt/core.h>
#include <unistd.h>

#include "controller/cli/arguments.hpp"

namespace starloop {

void hand_over_to_range(char** arguments) {
  const std::filesystem::path program = own_program().replace_filename("starloop-range");
  execv(program.c_str(), arguments);
  throw NodeError(
      fmt::format("{} cannot be run ({}): install the starloop-range package, or libtorch-dev and build again",
                  program.string(), std::strerror(errno)));
}

}  // namespace starloop
