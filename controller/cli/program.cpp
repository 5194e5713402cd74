#include "controller/cli/program.hpp"

#include <cstdio>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/core.h>

#include "ephem/core/result.hpp"
#include "ephem/core/text.hpp"

namespace starloop {
namespace {

void declare(CLI::App& command, const Flag& flag) {
  CLI::Option& option = *std::visit(
      [&]<typename Value>(Value* value) {
        if constexpr (std::is_same_v<Value, bool>) {
          return command.add_flag(flag.names, *value, flag.help);
        } else {
          return command.add_option(flag.names, *value, flag.help);
        }
      },
      flag.target);
  if (flag.help.empty()) option.group("");
  if (!flag.value_name.empty()) option.type_name(flag.value_name);
  if (!flag.environment_variable.empty()) option.envname(flag.environment_variable);
  if (flag.is_default_shown) option.capture_default_str();
  if (flag.is_repeated) option.allow_extra_args(false);
  if (flag.most_values > 0) option.expected(1, flag.most_values);
  for (const std::string& other : flag.excluded) option.excludes(command.get_option(other));
  option.required(flag.is_required);
}

/// What may come after `words`, in place of `word`.
std::vector<std::string> completions(const Program& program, const std::vector<std::string>& words,
                                     std::string_view word) {
  const bool wants_a_flag = word.starts_with('-');
  const auto command = std::ranges::find(program.commands, words.empty() ? "" : words.front(), &Subcommand::name);
  std::vector<std::string> choices;
  if (wants_a_flag) choices.emplace_back("--help");
  if (command == program.commands.end()) {
    if (wants_a_flag) choices.emplace_back("--version");
    if (wants_a_flag || !words.empty()) return choices;
    std::ranges::transform(program.commands, std::back_inserter(choices), &Subcommand::name);
    return choices;
  }
  for (const Flag& flag : command->flags.flags) {
    const std::string last_name(split(flag.names, ',').back());
    const bool is_positional = !last_name.starts_with('-');
    const bool is_next = is_positional ? words.size() == 1 : words.back() == last_name;
    if (wants_a_flag && !is_positional && !flag.help.empty()) choices.push_back(last_name);
    if (!wants_a_flag && is_next && flag.offered != nullptr) return flag.offered();
  }
  return choices;
}

ExitStatus parse_and_execute(const Program& program, int argc, char** argv) {
  CLI::App app(program.purpose, program.name);
  app.set_version_flag("--version", "starloop " STARLOOP_VERSION);
  app.require_subcommand(0, 1);
  for (const Subcommand& command : program.commands) {
    CLI::App& parser = *app.add_subcommand(command.name, command.purpose);
    parser.footer(fmt::format("Example:\n  {} {} {}", program.name, command.name, command.example));
    for (const Flag& flag : command.flags.flags) declare(parser, flag);
  }
  app.footer(program.footer);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? ExitStatus::success : ExitStatus::bad_input;
  }
  for (const Subcommand& command : program.commands) {
    if (app.got_subcommand(command.name) && command.execute) return command.execute();
  }
  std::fputs(app.help().c_str(), stderr);
  return ExitStatus::bad_input;
}

ExitStatus serve_words(const Program& program, int argc, char** argv) {
  for (const Subcommand& command : program.commands) {
    if (argc > 1 && command.name == argv[1] && command.hand_over != nullptr) command.hand_over(argv + 1);
  }
  if (argc < 3 || std::string_view(argv[argc - 2]) != "--complete") return parse_and_execute(program, argc, argv);
  for (const std::string& choice : completions(program, {argv + 1, argv + argc - 2}, argv[argc - 1]))
    std::puts(choice.c_str());
  return ExitStatus::success;
}

}  // namespace

void parse_flags(const FlagList& list, std::vector<std::string> words) {
  CLI::App parser;
  parser.set_help_flag();
  for (const Flag& flag : list.flags) declare(parser, flag);
  std::ranges::reverse(words);
  try {
    parser.parse(words);
  } catch (const CLI::ParseError& error) {
    throw InputError(error.what());
  }
}

int run_program(Program (*describe)(), int argc, char** argv) noexcept {
  const auto report = [](const std::exception& error, ExitStatus status) {
    std::fprintf(stderr, "%s\n", error.what());
    return static_cast<int>(status);
  };
  try {
    return static_cast<int>(serve_words(describe(), argc, argv));
  } catch (const InputError& error) {
    return report(error, ExitStatus::bad_input);
  } catch (const Interrupted& error) {
    return report(error, ExitStatus::interrupted);
  } catch (const std::exception& error) {
    return report(error, ExitStatus::node_failed);
  }
}

}  // namespace starloop
