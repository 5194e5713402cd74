#pragma once

#include <memory>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/core.h>

#include "controller/cli/completion.hpp"
#include "controller/errors.hpp"
#include "ephem/core/result.hpp"

// For the files that declare an executable's command line.

namespace starloop {

/// The command line, and the status of the command that it ran.
struct Program {
  Program(const char* purpose, const char* name) : app(purpose, name) {
    app.set_version_flag("--version", "starloop " STARLOOP_VERSION);
    app.require_subcommand(0, 1);
  }

  template <typename Flags>
  void add(const char* name, const char* purpose, const char* example, void (*declare)(CLI::App&, Flags&),
           ExitStatus (*execute)(const Flags&)) {
    const auto flags = std::make_shared<Flags>();
    CLI::App& command = *app.add_subcommand(name, purpose);
    command.footer(fmt::format("Example:\n  {} {} {}", app.get_name(), name, example));
    declare(command, *flags);
    command.callback([this, flags, execute] { status = execute(*flags); });
  }

  /// `words` are those before the one to complete.
  std::vector<std::string> completions(const std::vector<std::string>& words, const std::string& word) {
    std::vector<std::string> choices;
    const CLI::App* command = &app;
    for (const CLI::App* known : app.get_subcommands({})) {
      if (words.empty()) choices.push_back(known->get_name());
      if (!words.empty() && known->get_name() == words.front()) command = known;
    }
    if (!word.starts_with('-')) return words.empty() ? choices : values_to_offer(words.front(), words.back());
    for (const CLI::Option* option : command->get_options()) {
      if (!option->get_lnames().empty() && !option->get_group().empty())
        choices.push_back("--" + option->get_lnames().front());
    }
    return choices;
  }

  ExitStatus run(int argc, char** argv) {
    if (argc > 2 && std::string_view(argv[argc - 2]) == "--complete") {
      for (const std::string& choice : completions({argv + 1, argv + argc - 2}, argv[argc - 1]))
        std::puts(choice.c_str());
      return ExitStatus::success;
    }
    try {
      app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      return app.exit(error) == 0 ? ExitStatus::success : ExitStatus::bad_input;
    }
    if (!app.get_subcommands().empty()) return status;
    std::fputs(app.help().c_str(), stderr);
    return ExitStatus::bad_input;
  }

  CLI::App app;
  ExitStatus status = ExitStatus::success;
};

inline void add_json(CLI::App& command, bool& json) {
  command.add_flag("--json", json, "Print one JSON object a line");
}

inline void add_overrides(CLI::App& command, std::vector<std::string>& overrides, const char* help) {
  command.add_option("--set", overrides, help)->type_name("KEY=VALUE")->allow_extra_args(false);
}

/// Prints what is thrown, and turns it into the status.
inline int exit_status_of(ExitStatus (*program)(int, char**), int argc, char** argv) noexcept {
  const auto report = [](const std::exception& error, ExitStatus status) {
    std::fprintf(stderr, "%s\n", error.what());
    return static_cast<int>(status);
  };
  try {
    return static_cast<int>(program(argc, argv));
  } catch (const InputError& error) {
    return report(error, ExitStatus::bad_input);
  } catch (const Interrupted& error) {
    return report(error, ExitStatus::interrupted);
  } catch (const std::exception& error) {
    return report(error, ExitStatus::node_failed);
  }
}

}  // namespace starloop
