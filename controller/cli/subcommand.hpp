#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "controller/base/errors.hpp"

namespace starloop {

// A command is described in plain values, so that only program.cpp compiles the library that parses them.

/// Gives the words that the shell may offer for a value.
using Offers = std::vector<std::string> (*)();

/// A flag, or a positional argument if its name has no dash.
struct Flag {
  using Target = std::variant<bool*, int*, std::uint32_t*, double*, std::string*, std::optional<int>*,
                              std::optional<double>*, std::optional<std::string>*, std::vector<std::string>*>;

  std::string names;  // "-o,--out"
  Target target;
  /// Empty keeps the flag out of the help.
  std::string help;
  std::string value_name{};
  std::string environment_variable{};
  std::vector<std::string> excluded{};
  Offers offered = nullptr;
  bool is_required = false;
  bool is_default_shown = false;
  bool is_repeated = false;
  int most_values = 0;

  Flag& takes(const char* name) { return with(value_name, name); }
  Flag& or_from_environment(const char* variable) { return with(environment_variable, variable); }
  /// Each must have been added before.
  Flag& excludes(const std::vector<std::string>& others) { return with(excluded, others); }
  Flag& offers(Offers words) { return with(offered, words); }
  Flag& required(bool holds = true) { return with(is_required, holds); }
  Flag& shows_default() { return with(is_default_shown, true); }
  /// For a list that takes one value each time the flag is given.
  Flag& repeated() { return with(is_repeated, true); }
  Flag& at_most(int values) { return with(most_values, values); }

 private:
  Flag& with(auto& member, const auto& value) {
    member = value;
    return *this;
  }
};

struct FlagList {
  std::deque<Flag> flags;

  Flag& add(const char* names, Flag::Target target, std::string help) {
    return flags.emplace_back(Flag{names, target, std::move(help)});
  }
};

struct Subcommand {
  std::string name;
  std::string purpose;
  /// The words that follow the name.
  std::string example{};
  /// They point into values that `execute` owns.
  FlagList flags{};
  std::function<ExitStatus()> execute{};
  /// In place of those two: it gets the unparsed words, from its own name on, and does not return.
  void (*hand_over)(char** words) = nullptr;
};

/// `execute` gets the flags as typed. It checks them, and throws InputError.
template <typename Flags>
Subcommand subcommand(const char* name, const char* purpose, const char* example, void (*declare)(FlagList&, Flags&),
                      ExitStatus (*execute)(const Flags&)) {
  const auto values = std::make_shared<Flags>();
  Subcommand command{name, purpose, example, {}, [values, execute] { return execute(*values); }};
  declare(command.flags, *values);
  return command;
}

}  // namespace starloop
