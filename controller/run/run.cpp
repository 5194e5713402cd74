#include "controller/run/run.hpp"

#include <algorithm>
#include <chrono>

#include "controller/nodes/crew.hpp"
#include "controller/nodes/truth_node.hpp"
#include "controller/rig/rig_keys.hpp"
#include "controller/run/interrupt.hpp"
#include "controller/run/orbit_files.hpp"
#include "controller/run/run_log.hpp"

namespace starloop {
namespace {

void score_smoother(const Rig& rig, const Orbits& orbits, RunLog& log, Score& score) {
  constexpr double same_instant = 1e-6;
  std::map<std::size_t, ScoredPosition> by_set;
  for (const StateEstimate& estimate : orbits.smoother) {
    const auto truth = std::ranges::lower_bound(orbits.truth, estimate.epoch - same_instant, {}, &StateEstimate::epoch);
    if (truth == orbits.truth.end() || truth->epoch - estimate.epoch > same_instant) {
      throw node_error(Role::nav, "sent a smoothed state for a time that is no set's");
    }
    const auto set =
        static_cast<std::size_t>(std::lround((truth->epoch - epoch_of_set(rig, 0)) / rig.schedule.interval_s));
    const auto [entry, is_new] = by_set.try_emplace(set, scored(estimate, truth->state));
    if (is_new && truth->epoch >= settled_epoch(rig)) add_to(score.smoother, entry->second);
  }
  log.add_smoothed(by_set);
}

void fly_sets(const Rig& rig, const RunHooks& hooks, RunLog& log, Orbits& orbits, Outcome& outcome) {
  const bool as_threads = rig.run.nodes == NodeMode::threads;
  Crew crew;
  const auto check = [&crew] {
    throw_if_interrupted();
    crew.check();
  };
  Hub hub(crew.context(), as_threads ? "inproc://hub" : "tcp://127.0.0.1:*", rig.run.timeout_s, {check, hooks.on_send});
  for (const Role role : crew_roles) {
    if (as_threads) {
      crew.start_thread(role, hub.endpoint(), rig.run.timeout_s);
    } else {
      crew.start_process(role, hooks.program, hub.endpoint(), rig.run.timeout_s);
    }
  }

  TruthNode truth(rig, hub);
  const std::size_t count = set_count(rig.schedule);
  for (std::size_t index = 0; index < count; ++index) {
    const SetRecord set = truth.fly_set(index);
    log.add(set);
    add_to(outcome.score, set, settled_epoch(rig));
    add_to(orbits, set);
    outcome.messages_lost = hub.messages_lost();
    if (hooks.on_progress) hooks.on_progress(static_cast<double>(index + 1) / static_cast<double>(count));
  }
  outcome.score.arrival_miss = truth.arrival_miss();
  orbits.smoother = truth.smoothed();
  score_smoother(rig, orbits, log, outcome.score);
}

}  // namespace

Outcome fly(const Rig& rig, const OutputFolder& folder, const RunHooks& hooks) {
  const auto start = std::chrono::steady_clock::now();
  Rig resolved = rig;
  const std::string rig_toml = to_toml(keys_of(resolved));
  write_file(folder.path() / "resolved.toml", rig_toml);
  RunLog log(folder.path() / "log.sqlite", rig_toml, rig.trajectory.epoch);

  Orbits orbits;
  Outcome outcome;
  outcome.seed = rig.run.seed;
  const auto end_early = [&](ExitStatus status, const std::exception& error) {
    outcome.status = status;
    outcome.error = error.what();
    log.add_event(epoch_of_set(rig, outcome.score.sets), Role::truth, outcome.error);
  };
  try {
    fly_sets(rig, hooks, log, orbits, outcome);
  } catch (const Interrupted& error) {
    end_early(ExitStatus::interrupted, error);
  } catch (const ImpactError& error) {
    end_early(ExitStatus::not_passed, error);
  } catch (const NodeError& error) {
    end_early(ExitStatus::node_failed, error);
  }

  outcome.checks = check_limits(outcome.score, rig.limits);
  if (outcome.error.empty() && !std::ranges::all_of(outcome.checks, &Check::passed))
    outcome.status = ExitStatus::not_passed;
  outcome.wall_s = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  const std::string summary = summary_json(outcome, 2) + "\n";
  log.finish(summary);
  write_orbit_files(folder.path(), orbits);
  write_file(folder.path() / "summary.json", summary);
  return outcome;
}

}  // namespace starloop
