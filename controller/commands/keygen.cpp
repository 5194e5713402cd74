#include <fmt/core.h>

#include "controller/cli/subcommand.hpp"
#include "controller/rig/key_file.hpp"

namespace starloop {
namespace {

struct KeygenFlags {
  std::string folder;
};

void declare_keygen(FlagList& list, KeygenFlags& flags) {
  list.add("folder", &flags.folder, "For truth.key, stimulator.key, camera.key, nav.key and simulator.key").required();
}

ExitStatus make_keys(const KeygenFlags& flags) {
  write_key_files(flags.folder);
  const std::filesystem::path folder(flags.folder);
  fmt::print(
      "Give the rig nodes.key = \"{}\".\nCopy each other key to its node's computer, for `starloop node ROLE --key "
      "ROLE.key`.\n",
      std::filesystem::absolute(folder / "truth.key").string());
  return ExitStatus::success;
}

}  // namespace

Subcommand keygen_command() {
  return subcommand("keygen", "Make the keys that nodes on other computers need", "keys/", declare_keygen, make_keys);
}

}  // namespace starloop
