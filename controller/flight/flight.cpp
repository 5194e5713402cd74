#include "controller/flight/flight.hpp"

#include <algorithm>

#include "controller/flight/log/orbit_files.hpp"
#include "controller/flight/log/run_log.hpp"
#include "controller/flight/recording/live_recorder.hpp"
#include "controller/flight/report/run_report.hpp"
#include "controller/flight/score/verdict.hpp"
#include "controller/nodes/bench/calibration_file.hpp"
#include "controller/nodes/truth/truth_node.hpp"
#include "controller/rig/rig_keys.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {
namespace {

void score_smoother(const Rig& rig, std::span<const StateEstimate> truths, std::span<const StateEstimate> smoothed,
                    RunLog& log, Score& score) {
  constexpr double same_instant = 1e-6;
  std::map<std::size_t, ScoredPosition> by_set;
  for (const StateEstimate& estimate : smoothed) {
    const auto truth = std::ranges::lower_bound(truths, estimate.epoch - same_instant, {}, &StateEstimate::epoch);
    if (truth == truths.end() || truth->epoch - estimate.epoch > same_instant) {
      throw node_error(Role::nav, "sent a smoothed state for a time that is no set's");
    }
    const auto set =
        static_cast<std::size_t>(std::lround((truth->epoch - epoch_of_set(rig, 0)) / rig.schedule.interval_s));
    const auto [entry, is_new] = by_set.try_emplace(set, scored(estimate, truth->state));
    if (is_new && truth->epoch >= settled_epoch(rig)) add_to(score.smoother, entry->second);
  }
  log.add_smoothed(by_set);
}

void add_medians(Score& score, RunLog& log, const Rig& rig) {
  for (auto& [method, errors] : score.positions)
    errors.median = log.median_error(name_of(method), rig.trajectory.epoch);
  score.filter.median = log.median_error("filter", settled_epoch(rig));
  score.smoother.median = log.median_error("smoother", settled_epoch(rig));
}

/// The first, middle and last sets are kept whole, and of a fault's first set one look.
std::size_t looks_to_sample(const Rig& rig, const SetRecord& set) {
  constexpr std::size_t most_looks = 2;
  const std::size_t last = set_count(rig.schedule) - 1;
  const double elapsed = set.epoch - rig.trajectory.epoch;
  const auto begins_here = [&](const Fault& fault) {
    return is_active(fault, elapsed) && !is_active(fault, elapsed - rig.schedule.interval_s);
  };
  const bool is_landmark = set.index == 0 || set.index == last / 2 || set.index == last;
  const auto lacks_a_frame = [](const LookRecord& look) {
    return look.images[Shot::stars].pixels.empty() || look.images[Shot::body].pixels.empty();
  };
  if (std::ranges::any_of(set.looks, lacks_a_frame)) return 0;
  return std::min(set.looks.size(), is_landmark ? most_looks : (std::ranges::any_of(rig.faults, begins_here) ? 1 : 0));
}

void fly_sets(const Rig& rig, TruthNode& truth, LiveRecorder& recorder, const RunOptions& options, RunLog& log,
              OrbitSpool& orbits, Outcome& outcome) {
  while (const std::optional<SetRecord> set = truth.fly_next_set(recorder)) {
    log.add(*set);
    for (const LookRecord& look : std::span(set->looks).first(looks_to_sample(rig, *set))) log.add_sample(look);
    add_to(outcome.score, *set, settled_epoch(rig));
    outcome.score.bench = truth.bench_score();
    outcome.score.pace = truth.pace_score();
    orbits.add(*set);
    outcome.messages_lost = truth.messages_lost();
    if (options.on_set) options.on_set(*set, outcome.score);
    recorder.write_behind();
  }
  recorder.finish();
  outcome.score.arrival_miss = truth.arrival_miss();
}

}  // namespace

Outcome fly(const Rig& given, const OutputFolder& folder, const RunOptions& options) {
  const Stopwatch wall;
  Rig rig = given;
  const std::optional<CalibrationFile> file = adopt_calibration(rig);
  if (file) write_file(folder.path() / "calibration_used.json", to_json_text(*file));
  const std::optional<UnitCalibration> unit = unit_calibration_for_flight(rig);
  if (unit) write_file(folder.path() / "unit_calibration_used.json", to_json_text(*unit));
  write_file(folder.path() / "resolved.toml", to_toml(keys_of(rig)));
  RunLog log(folder.path() / "log.sqlite", options.title, rig);

  OrbitSpool spool;
  std::vector<StateEstimate> smoothed;
  Outcome outcome;
  outcome.seed = rig.run.seed;
  outcome.has_continuous_attitude = rig.attitude.enabled;
  outcome.has_simulator = rig.nodes.has_simulator();
  outcome.has_sealed_tracker = unit.has_value();
  const auto end_early = [&](ExitStatus status, const std::exception& error) {
    outcome.status = status;
    outcome.error = error.what();
    const std::size_t set = outcome.score.pace ? outcome.score.pace->sets_due : outcome.score.sets;
    log.add_event(epoch_of_set(rig, set), Role::truth, outcome.error);
  };
  try {
    TruthNode truth(rig, options.loop, file ? std::optional(file->calibration) : std::nullopt, unit);
    LiveRecorder recorder(options.record ? std::optional(folder.path() / "recording") : std::nullopt, rig,
                          truth.plan());
    outcome.findings = truth.findings();
    fly_sets(rig, truth, recorder, options, log, spool, outcome);
    std::vector<StateEstimate> states = truth.smoothed();
    score_smoother(rig, spool.read().truth, states, log, outcome.score);
    smoothed = std::move(states);
  } catch (const Interrupted& error) {
    end_early(ExitStatus::interrupted, error);
  } catch (const ImpactError& error) {
    end_early(ExitStatus::not_passed, error);
  } catch (const BenchError& error) {
    end_early(ExitStatus::not_passed, error);
  } catch (const WrongCalibration& error) {
    end_early(ExitStatus::bad_input, error);
  } catch (const NodeError& error) {
    end_early(ExitStatus::node_failed, error);
  } catch (const DeviceError& error) {
    end_early(ExitStatus::node_failed, error);
  }
  Orbits orbits = spool.read();
  orbits.smoother = std::move(smoothed);

  add_medians(outcome.score, log, rig);
  outcome.checks = checks_of(outcome.score, outcome.findings, rig);
  if (outcome.error.empty() && !std::ranges::all_of(outcome.checks, &Check::passed))
    outcome.status = ExitStatus::not_passed;
  outcome.wall_s = wall.seconds();
  const std::string summary = summary_json(outcome, 2) + "\n";
  log.write_attitude_files(folder.path());
  log.finish(summary);
  write_orbit_files(folder.path(), std::move(orbits), rig.run.output_centre, load_ephemeris(rig.data));
  write_file(folder.path() / "summary.json", summary);
  write_file(folder.path() / "report.html", run_report(folder.path()));
  return outcome;
}

}  // namespace starloop
