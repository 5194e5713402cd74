#include <fmt/core.h>

#include "controller/cli/subcommand.hpp"
#include "controller/rig/od/od_rig.hpp"
#include "controller/rig/rig_keys.hpp"
#include "controller/rig/study_file.hpp"

namespace starloop {
namespace {

struct KeysFlags {
  bool markdown = false;
  bool study = false;
  bool od = false;
};

void declare_keys(FlagList& list, KeysFlags& flags) {
  list.add("--markdown", &flags.markdown, "As tables, with each key's range");
  list.add("--study", &flags.study, "Those of a study's case instead");
  list.add("--od", &flags.od, "Those of a rig for `od` and `propagate` instead");
}

ExitStatus print_keys(const KeysFlags& flags) {
  Rig defaults;
  if (flags.markdown) defaults.data.bodies.push_back({"NAME"});
  if (flags.markdown) defaults.faults.push_back({"NAME"});
  StudyCase study_case;
  study_case.name = "case";
  OdRig od;
  od.stations = {{flags.markdown ? "NAME" : "home"}};
  const Keys keys = flags.od ? keys_of(od) : (flags.study ? keys_of(study_case) : keys_of(defaults));
  fmt::print("{}", flags.markdown ? to_markdown(keys) : to_toml(keys));
  return ExitStatus::success;
}

}  // namespace

Subcommand keys_command() {
  return subcommand("keys", "Print every rig key with its default", "> my_rig.toml", declare_keys, print_keys);
}

}  // namespace starloop
