#include <fmt/core.h>

#include "controller/cli/subcommand.hpp"
#include "controller/rig/shipped.hpp"

namespace starloop {
namespace {

struct InitFlags {
  std::string file = "rig.toml";
  std::string from = "lunar_transfer";
  bool list = false;
  bool overwrite = false;
};

void declare_init(FlagList& list, InitFlags& flags) {
  list.add("file", &flags.file, "The rig to write").shows_default();
  list.add("--from", &flags.from, "The shipped rig to copy").takes("NAME").offers(shipped_rigs).shows_default();
  list.add("--list", &flags.list, "Only list the shipped rigs");
  list.add("--overwrite", &flags.overwrite, "Replace the file");
}

ExitStatus write_rig(const InitFlags& flags) {
  if (flags.list) {
    for (const std::string& name : shipped_rigs()) {
      const TextFile rig = read_shipped_rig(name);
      std::string purpose;
      for (const std::string_view line : split(rig.text, '\n')) {
        if (!line.starts_with("# ")) break;
        purpose += line.substr(1);
      }
      fmt::print("{:<15}{}\n", name, purpose.substr(0, std::min(purpose.find(". "), purpose.find(':'))));
    }
    return ExitStatus::success;
  }
  const TextFile rig = read_shipped_rig(flags.from);
  if (std::filesystem::exists(flags.file) && !flags.overwrite)
    throw InputError(flags.file + ": is there already; give another name, or --overwrite");
  std::string text = rig.text;
  const std::string own_name = "rigs/" + rig.name;
  for (std::size_t place = 0;
       (place = text.find(own_name, place)) != std::string::npos && flags.file.find('\n') == std::string::npos;
       place += flags.file.size())
    text.replace(place, own_name.size(), flags.file);
  write_where_told(flags.file, text);
  fmt::print(
      "Wrote {}, a copy of {}. Its first lines say how to use it, and `starloop keys` lists what else it may hold.\n",
      flags.file, flags.from);
  return ExitStatus::success;
}

}  // namespace

Subcommand init_command() {
  return subcommand("init", "Write a rig to edit", "my_rig.toml --from mars_cruise", declare_init, write_rig);
}

}  // namespace starloop
