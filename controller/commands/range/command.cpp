#include <cstring>

#include <fmt/core.h>
#include <unistd.h>

#include "controller/base/spawn.hpp"
#include "controller/cli/subcommand.hpp"

namespace starloop {
namespace {

/// The range commands are in an executable of their own, so that nothing else loads LibTorch.
void hand_over_to_range(char** arguments) {
  const std::filesystem::path program = own_program().replace_filename("starloop-range");
  execv(program.c_str(), arguments);
  throw NodeError(fmt::format("{} cannot be run ({}): install the starloop-range package, or build it with ./build.sh",
                              program.string(), std::strerror(errno)));
}

}  // namespace

Subcommand range_command() {
  return {.name = "range",
          .purpose = "Learn a satellite's range from its angles: train, retrain, predict, verdict",
          .hand_over = hand_over_to_range};
}

}  // namespace starloop
