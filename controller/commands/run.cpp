#include "controller/run/run.hpp"

#include <fmt/core.h>

#include "controller/commands/arguments.hpp"
#include "controller/nodes/node.hpp"
#include "controller/replay/recording.hpp"
#include "controller/report/table.hpp"
#include "controller/report/watch.hpp"
#include "controller/rig/rig_keys.hpp"
#include "controller/run/interrupt.hpp"
#include "controller/run/progress.hpp"
#include "controller/study/study.hpp"

namespace starloop {

namespace {

namespace fs = std::filesystem;

/// Returns the recording's size in words, if it will fit.
std::string check_room(const Rig& rig, fs::path folder) {
  constexpr double bytes_per_mb = 1e6;
  const double needed = recording_bytes(rig);
  for (folder = fs::absolute(folder); !fs::exists(folder);) folder = folder.parent_path();
  const auto available = static_cast<double>(fs::space(folder).available);
  std::string words = fmt::format("The recording will take about {} MB, and {:.0f} MB are free.",
                                  figure_text(needed / bytes_per_mb, 2), available / bytes_per_mb);
  if (needed > available) throw InputError(words + " Shorten the run, or choose another --out.");
  return words;
}

Outcome fly_in_view(const Rig& rig, const OutputFolder& folder, const RunFlags& flags, std::optional<Watch>& watch) {
  std::optional<ProgressBar> bar;
  if (!flags.quiet) bar.emplace();
  const auto show = [&](const SetRecord& set, const Score& score) {
    if (watch) watch->show(set, score);
    if (bar) bar->show(static_cast<double>(score.sets) / static_cast<double>(set_count(rig.schedule)));
  };
  return fly(rig, folder, {fs::path(flags.rig).filename(), flags.record, {own_program(), print_note}, show});
}

}  // namespace

ExitStatus run_command(const RunFlags& flags) {
  std::vector<std::string> overrides = flags.overrides;
  if (flags.seed) overrides.push_back("run.seed=" + *flags.seed);
  const Rig rig = read_rig(read_settings_file(flags.rig), overrides);
  const fs::path out = flags.out.empty() ? unused_folder_for(flags.rig) : fs::path(flags.out);
  std::vector<std::string> notes{fmt::format("Flying {} with an emulated camera: {} sets of sightings, seed {}.",
                                             flags.rig, set_count(rig.schedule), rig.run.seed)};
  if (rig.data.earth_orientation.empty() && rig.forces.gravity_degree >= 2) {
    notes.emplace_back("Without data.earth_orientation, Earth's gravity field is turned wrongly by up to 14 arcsec.");
  }
  if (flags.overwrite && fs::exists(out / "recording"))
    notes.push_back(fmt::format("The recording in {} is removed with the rest of that run.", out.string()));
  if (flags.record) notes.push_back(check_room(rig, out));
  std::optional<Watch> watch;
  if (flags.watch || flags.watch_port != 0)
    watch.emplace(fs::path(flags.rig).filename(), rig,
                  static_cast<int>(within("--watch-port", flags.watch_port, 0, 65535)));

  catch_interrupts();
  const OutputFolder folder(out, run_files, flags.overwrite);
  if (!flags.quiet) std::ranges::for_each(notes, print_note);
  if (watch) print_note("Watch at " + watch->url());
  const Outcome outcome = fly_in_view(rig, folder, flags, watch);
  if (flags.json) {
    fmt::print("{}\n", summary_json(outcome, -1));
  } else {
    fmt::print("\n{}The report is {}\n", summary_table(outcome), (folder.path() / "report.html").string());
  }
  std::fflush(stdout);
  if (outcome.error.empty() && !watch) return outcome.status;
  if (!outcome.error.empty()) fmt::print(stderr, "The run ended early: {}.\n", outcome.error);
  // A thread may still be deep in a frame or a request, and must not see the libraries shut down.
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
  if (flags.markdown) defaults.faults.push_back({"NAME"});
  StudyCase study_case;
  study_case.name = "case";
  const Keys keys = flags.study ? keys_of(study_case) : keys_of(defaults);
  fmt::print("{}", flags.markdown ? to_markdown(keys) : to_toml(keys));
  return ExitStatus::success;
}

}  // namespace starloop
