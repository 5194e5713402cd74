#include <fmt/core.h>

#include "controller/base/interrupt.hpp"
#include "controller/base/progress.hpp"
#include "controller/base/spawn.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/flight/flight.hpp"
#include "controller/flight/recording/recording.hpp"
#include "controller/flight/report/watch.hpp"
#include "controller/nodes/bench/calibration_file.hpp"
#include "controller/page/table.hpp"
#include "controller/unit/unit_calibration.hpp"

namespace starloop {

namespace {

namespace fs = std::filesystem;

struct RunFlags {
  RigFlags rig;
  std::string out;
  bool overwrite = false;
  bool json = false;
  bool quiet = false;
  bool record = false;
  bool watch = false;
  int watch_port = 0;
};

void declare_run(FlagList& list, RunFlags& flags) {
  add_rig(list, flags.rig);
  list.add("-o,--out", &flags.out, "The folder to write; by default a new one under runs/").takes("DIR");
  list.add("--overwrite", &flags.overwrite, "Replace a run that the folder holds");
  list.add("--record", &flags.record, "Keep every frame, for `replay`");
  list.add("--watch", &flags.watch, "Serve a live page on 127.0.0.1");
  list.add("--watch-port", &flags.watch_port, "Serve it on this port, and not on a free one");
  list.add("-q,--quiet", &flags.quiet, "Show no progress or notes");
  add_json(list, flags.json);
}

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

std::vector<std::string> opening_notes(Rig rig, const std::string& file) {
  constexpr std::array sources{"with an emulated camera", "through an emulated bench", "on the lab's bench"};
  std::vector<std::string> notes{fmt::format("Flying {} {}: {} sets of sightings, seed {}.", file,
                                             sources.at(static_cast<std::size_t>(rig.bench.kind)),
                                             set_count(rig.schedule), rig.run.seed)};
  std::ranges::copy(rig.notes, std::back_inserter(notes));
  if (rig.nodes.has_simulator()) notes.emplace_back("An outside simulator supplies the truth.");
  if (unit_calibration_for_flight(rig)) notes.emplace_back("A sealed unit on the display serves as the star tracker.");
  if (rig.run.clock == Clock::real_time) {
    const double period = rig.schedule.interval_s / rig.run.time_warp;
    notes.push_back(fmt::format("In real time, a set is due every {} s, for {} s.", figure_text(period),
                                figure_text(period * static_cast<double>(set_count(rig.schedule)))));
  }
  if (rig.run.clock == Clock::lockstep && rig.run.time_warp != 1)
    notes.emplace_back("run.time_warp does nothing unless run.clock is real_time.");
  if (!rig.data.moon_gravity.empty() && rig.forces.moon_gravity_degree == 0)
    notes.emplace_back("data.moon_gravity does nothing while forces.moon_gravity_degree is 0.");
  if (rig.bench.kind == BenchKind::none) return notes;
  if (!adopt_calibration(rig)) notes.emplace_back("The bench has no calibration, so its data sheets stand in for one.");
  notes.push_back(prewarp_notice(rig.prewarp));
  return notes;
}

Outcome fly_in_view(const Rig& rig, const OutputFolder& folder, const RunFlags& flags, std::optional<Watch>& watch) {
  std::optional<ProgressBar> bar;
  if (!flags.quiet) bar.emplace();
  const auto show = [&](const SetRecord& set, const Score& score) {
    if (watch) watch->show(set, score);
    if (bar) bar->show(static_cast<double>(set.index + 1) / static_cast<double>(set_count(rig.schedule)));
  };
  return fly(rig, folder, {fs::path(flags.rig.file).filename(), flags.record, {own_program(), print_note}, show});
}

ExitStatus fly_rig(const RunFlags& flags) {
  const Rig rig = rig_of(flags.rig);
  const fs::path out = flags.out.empty() ? unused_folder_for(flags.rig.file) : fs::path(flags.out);
  std::vector<std::string> notes = opening_notes(rig, flags.rig.file);
  if (rig.data.earth_orientation.empty() && rig.forces.gravity_degree >= 2) {
    notes.emplace_back("Without data.earth_orientation, Earth's gravity field is turned wrongly by up to 14 arcsec.");
  }
  if (flags.overwrite && fs::exists(out / "recording"))
    notes.push_back(fmt::format("The recording in {} is removed with the rest of that run.", out.string()));
  if (flags.record) notes.push_back(check_room(rig, out));
  if (flags.record && rig.run.clock == Clock::real_time)
    notes.emplace_back("Recording takes about 25 ms of a core for each megapixel frame, and may cost deadlines.");
  std::optional<Watch> watch;
  if (flags.watch || flags.watch_port != 0)
    watch.emplace(fs::path(flags.rig.file).filename(), rig,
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
  if (!outcome.error.empty())
    fmt::print(stderr, "The run ended early: {}{}\n", outcome.error, outcome.error.ends_with('.') ? "" : ".");
  // A thread may still be deep in a frame or a request, and must not see the libraries shut down.
  std::_Exit(static_cast<int>(outcome.status));
}

}  // namespace

Subcommand run_command() {
  return subcommand("run", "Fly a rig in closed loop, and score it",
                    "lunar_transfer --out runs/first --set camera.fov_deg=15", declare_run, fly_rig);
}

}  // namespace starloop
