#include "controller/flight/recording/replay.hpp"

#include <fmt/core.h>

#include "controller/base/interrupt.hpp"
#include "controller/base/json.hpp"
#include "controller/base/progress.hpp"
#include "controller/cli/rig_flags.hpp"
#include "controller/flight/recording/against_truth.hpp"
#include "controller/page/table.hpp"

namespace starloop {
namespace {

struct ReplayFlags {
  std::string folder;
  std::string junit;
  std::vector<std::string> overrides;
  bool accept = false;
  bool trust = false;
  bool json = false;
  bool quiet = false;
};

void declare_replay(FlagList& list, ReplayFlags& flags) {
  list.add("folder", &flags.folder, "A recorded run, or an import").required();
  list.add("--junit", &flags.junit, "Write the findings as JUnit XML").takes("FILE");
  list.add("--accept", &flags.accept, "Make today's results the baseline");
  add_overrides(list, flags.overrides, "Replaces a key of the recorded rig, such as a tolerance in [replay]")
      .offers(flight_keys_to_set);
  add_trust(list, flags.trust);
  list.add("-q,--quiet", &flags.quiet, "Show no progress");
  add_json(list, flags.json);
}

Table stage_table(std::span<const Finding> findings) {
  Table table{{"stage", "checks", "failed", "largest change"}};
  for (const Stage stage : {Stage::frame, Stage::centroids, Stage::attitude, Stage::direction, Stage::position}) {
    int checks = 0;
    int failed = 0;
    double largest = 0;
    for (const Finding& finding : findings) {
      if (finding.stage != stage) continue;
      ++checks;
      failed += finding.problem.empty() ? 0 : 1;
      largest = std::max(largest, finding.change);
    }
    table.rows.push_back(
        {std::string(name_of(stage)), std::to_string(checks), std::to_string(failed),
         stage == Stage::frame || checks == 0 ? "" : fmt::format("{} {}", figure_text(largest), unit_of(stage))});
  }
  return table;
}

ExitStatus replay_and_compare(const ReplayFlags& flags) {
  const Recording recording = read_recording({flags.folder, trust_if(flags.trust)}, flags.overrides);
  if (recording.frames.empty()) throw InputError(recording.folder.path().string() + ": holds no frame");
  // A killed run lacks the results of its last set, and of no other.
  const std::size_t uncompared = recording.sets.size() - recording.baseline.size();
  if (uncompared > 1 && !flags.accept) {
    throw InputError(fmt::format("{}: is missing or cut short: {} of {} sets have no results. --accept makes new ones.",
                                 (recording.folder / "baseline.jsonl").string(), uncompared, recording.sets.size()));
  }
  // Emptied first, so that if this replay breaks, CI cannot read an earlier one's findings.
  if (!flags.junit.empty()) write_where_told(flags.junit, "");
  catch_interrupts();
  const Replayed replayed = replay_showing_progress(recording, flags.quiet || flags.json);
  if (!flags.junit.empty()) write_where_told(flags.junit, junit_xml(replayed.findings));

  Json damaged = Json::array();
  std::optional<Finding> first_worse;
  for (const Finding& finding : replayed.findings) {
    if (finding.problem.empty()) continue;
    if (finding.stage == Stage::frame) {
      damaged.push_back({{"frame", finding.frame}, {"reason", finding.problem}});
      print_note(fmt::format("Frame {} was not replayed: {}", finding.frame, finding.problem));
    } else if (!first_worse) {
      first_worse = finding;
    }
  }
  const bool accepted = flags.accept && damaged.empty() && !replayed.is_blank;
  if (accepted) write_baseline(recording, replayed.results);
  const bool passed = damaged.empty() && (accepted || !first_worse);
  const std::vector<TruthError> errors = errors_against_truth(recording, replayed.results);
  if (flags.json) {
    const Json worse = first_worse ? Json{{"frame", first_worse->frame},
                                          {"stage", name_of(first_worse->stage)},
                                          {"reason", first_worse->problem}}
                                   : Json();
    fmt::print("{}\n", to_text({{"passed", passed},
                                {"identical", replayed.identical},
                                {"frames", replayed.frames},
                                {"sets_without_baseline", uncompared},
                                {"first_worse", worse},
                                {"damaged_frames", damaged},
                                {"accepted", accepted},
                                {"against_truth", json_of(errors)}}));
  } else {
    fmt::print("{}\n", to_plain_text(stage_table(replayed.findings)));
    fmt::print("{}", text_of(errors));
    if (uncompared > 0 && !accepted) fmt::print("The last set has no baseline, and was replayed but not compared.\n");
    if (replayed.is_blank) fmt::print("Nothing was measured in any frame, so this replay checks nothing.\n");
    if (first_worse && !replayed.is_blank)
      fmt::print("First worse at frame {}, stage {}: {}.\n", first_worse->frame, name_of(first_worse->stage),
                 first_worse->problem);
    if (flags.accept)
      fmt::print("{}\n", accepted ? "Today's results are now the baseline."
                                  : (damaged.empty() ? "The baseline is kept."
                                                     : "The baseline is kept, since frames are damaged."));
    fmt::print("{}: {} frames replayed{}.\n", passed ? "PASSED" : "FAILED", replayed.frames,
               passed && replayed.identical ? ", with results identical to the baseline" : "");
  }
  return passed ? ExitStatus::success : ExitStatus::not_passed;
}

}  // namespace

Subcommand replay_command() {
  return subcommand("replay", "Check today's camera and nav code against a recording", "runs/first --junit replay.xml",
                    declare_replay, replay_and_compare);
}

}  // namespace starloop
