#include "controller/run/run.hpp"

#include <fmt/core.h>

#include "controller/commands/arguments.hpp"
#include "controller/nodes/node.hpp"
#include "controller/rig/rig_keys.hpp"
#include "controller/run/interrupt.hpp"
#include "controller/run/progress.hpp"
#include "controller/study/study.hpp"

namespace starloop {

ExitStatus run_command(const RunFlags& flags) {
  std::vector<std::string> overrides = flags.overrides;
  if (flags.seed) overrides.push_back("run.seed=" + *flags.seed);
  const Rig rig = read_rig(read_settings_file(flags.rig), overrides);
  catch_interrupts();
  const OutputFolder folder(flags.out.empty() ? unused_folder_for(flags.rig) : std::filesystem::path(flags.out),
                            run_files, flags.overwrite);
  if (!flags.quiet) {
    fmt::print(stderr, "Flying {} with an emulated camera: {} sets of sightings, seed {}.\n", flags.rig,
               set_count(rig.schedule), rig.run.seed);
    if (rig.data.earth_orientation.empty() && rig.forces.gravity_degree >= 2) {
      fmt::print(stderr,
                 "Without data.earth_orientation, Earth's gravity field is turned wrongly by up to 14 arcsec.\n");
    }
  }

  const Outcome outcome = [&] {
    RunHooks hooks{std::filesystem::read_symlink("/proc/self/exe")};
    std::optional<ProgressBar> bar;
    if (!flags.quiet) hooks.on_progress = [&shown = bar.emplace()](double fraction) { shown.show(fraction); };
    return fly(rig, folder, hooks);
  }();
  if (flags.json) {
    fmt::print("{}\n", summary_json(outcome, -1));
  } else {
    fmt::print("\n{}The run is in {}\n", summary_table(outcome), folder.path().string());
  }
  std::fflush(stdout);
  if (outcome.error.empty()) return outcome.status;
  fmt::print(stderr, "The run ended early: {}.\n", outcome.error);
  // A node's thread may still be deep in a frame, and must not see the libraries shut down.
  std::_Exit(static_cast<int>(outcome.status));
}

ExitStatus node_command(const NodeFlags& flags) {
  const auto role = parse_name<Role>(flags.role);
  if (!role || role == Role::truth) {
    throw InputError(fmt::format("the role is \"{}\", but must be stimulator, camera or nav", flags.role));
  }
  zmq::context_t context;
  const auto failure = run_node(context, flags.connect, *role, within("--timeout-s", flags.timeout_s, 1, 86400));
  if (failure && !flags.quiet) fmt::print(stderr, "The {} node failed: {}\n", name_of(*role), failure->reason);
  return failure ? ExitStatus::node_failed : ExitStatus::success;
}

ExitStatus keys_command(const KeysFlags& flags) {
  Rig defaults;
  StudyCase study_case;
  study_case.name = "case";
  const Keys keys = flags.study ? keys_of(study_case) : keys_of(defaults);
  fmt::print("{}", flags.markdown ? to_markdown(keys) : to_toml(keys));
  return ExitStatus::success;
}

}  // namespace starloop
