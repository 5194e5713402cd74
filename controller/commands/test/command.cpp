#include <fmt/core.h>

#include "controller/base/interrupt.hpp"
#include "controller/base/json.hpp"
#include "controller/base/output_folder.hpp"
#include "controller/base/progress.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/commands/test/plan.hpp"
#include "controller/commands/test/presentation.hpp"
#include "controller/rig/rig_keys.hpp"
#include "controller/unit/unit_bench.hpp"

namespace starloop {
namespace {

struct UnitTestFlags {
  RigFlags rig;
  std::string out;
  std::string junit;
  bool overwrite = false;
  bool quiet = false;
  bool json = false;
};

void declare_test(FlagList& list, UnitTestFlags& flags) {
  add_rig(list, flags.rig);
  list.add("-o,--out", &flags.out, "The folder to write; by default a new one under runs/").takes("DIR");
  list.add("--junit", &flags.junit, "Write the checks as JUnit XML").takes("FILE");
  list.add("--overwrite", &flags.overwrite, "Replace a test that the folder holds");
  list.add("-q,--quiet", &flags.quiet, "Show no progress or notes");
  add_json(list, flags.json);
}

struct FlownPlan {
  std::vector<UnitTrial> trials;
  std::vector<UnitAnswer> answers;
};

void fly_plan(UnitBench& bench, std::span<const PlannedTrial> plan, const Rig& rig, bool quiet, FlownPlan& flown) {
  std::optional<ProgressBar> bar;
  if (!quiet) bar.emplace();
  for (const auto& [kind, name, view, seconds] : plan) {
    flown.trials.push_back({kind, name, bench.play(view, seconds, rig.plan.dark_s)});
    if (flown.trials.size() == plan.size()) bench.wait(bench.calibration().delay + 2 / rig.unit.rate_hz);
    std::ranges::copy(bench.take_answers(), std::back_inserter(flown.answers));
    if (bar) bar->show(static_cast<double>(flown.trials.size()) / static_cast<double>(plan.size()));
  }
}

ExitStatus test_unit(const UnitTestFlags& flags) {
  // Emptied first, so that if this test breaks, CI cannot read an earlier one's findings.
  if (!flags.junit.empty()) write_where_told(flags.junit, "");
  Rig rig = rig_of(flags.rig);
  UnitOutcome outcome{unit_calibration_of(rig)};
  const World world = load_world(rig.data);
  const std::vector<PlannedTrial> plan = trials_of(rig, world);
  std::vector<std::string> files = bench_log_files;
  files.insert(files.end(), {"test.json", "report.html", "resolved.toml", "unit_calibration_used.json"});
  catch_interrupts();
  const OutputFolder folder(flags.out.empty() ? unused_folder_for(flags.rig.file) : std::filesystem::path(flags.out),
                            files, flags.overwrite);
  write_file(folder.path() / "resolved.toml", to_toml(keys_of(rig)));
  write_file(folder.path() / "unit_calibration_used.json", to_json_text(outcome.calibration));

  ExitStatus status = ExitStatus::success;
  FlownPlan flown;
  std::optional<UnitBench> bench;
  try {
    bench.emplace(rig, world.ephemeris, outcome.calibration, throw_if_interrupted);
    bench->log_to(folder.path());
    fly_plan(*bench, plan, rig, flags.quiet, flown);
  } catch (const Interrupted& error) {
    status = ExitStatus::interrupted;
    outcome.error = error.what();
  } catch (const DeviceError& error) {
    status = ExitStatus::node_failed;
    outcome.error = error.what();
  }
  if (bench) outcome.lines = bench->line_counts();
  bench.reset();

  if (!flown.trials.empty()) {
    outcome.trials = score_trials(flown.trials, flown.answers, outcome.calibration, rig);
    outcome.score = score_unit(outcome.trials, outcome.calibration, rig.unit_limits);
    outcome.checks = checks_of(*outcome.score, rig.unit_limits);
  }
  const std::filesystem::path report = folder.path() / "report.html";
  write_file(folder.path() / "test.json", to_text(json_of(outcome), 2) + "\n");
  write_file(report, page_of(outcome, std::filesystem::path(flags.rig.file).filename()));
  if (!flags.junit.empty()) write_where_told(flags.junit, junit_of(outcome));
  fmt::print("{}\n", flags.json ? to_text(json_of(outcome))
                                : fmt::format("\n{}\nThe report is {}", text_of(outcome), report.string()));
  return status == ExitStatus::success && !outcome.reason().empty() ? ExitStatus::not_passed : status;
}

}  // namespace

Subcommand test_command() {
  return subcommand("test", "Fly a test plan on a sealed star tracker, and hold it to limits",
                    "sealed_tracker --junit unit.xml", declare_test, test_unit);
}

}  // namespace starloop
