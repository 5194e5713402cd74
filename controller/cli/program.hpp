#pragma once

#include "controller/cli/subcommand.hpp"

/// The result of `Subcommand NAME_command()`, which a command's own file defines and no header need declare.
#define STARLOOP_COMMAND(name)          \
  [] {                                  \
    extern Subcommand name##_command(); \
    return name##_command();            \
  }()

namespace starloop {

struct Program {
  std::string name;
  std::string purpose;
  std::vector<Subcommand> commands;
  std::string footer{};
};

/// Sets the flags from words, as a command line would. Throws InputError.
void parse_flags(const FlagList& list, std::vector<std::string> words);

/// Runs the command that the words name. What that throws is printed, and turned into the exit status.
int run_program(Program (*describe)(), int argc, char** argv) noexcept;

}  // namespace starloop
