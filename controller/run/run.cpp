#include "controller/run/run.hpp"

#include <algorithm>
#include <chrono>

#include "controller/nodes/crew.hpp"
#include "controller/nodes/truth_node.hpp"
#include "controller/rig/rig_keys.hpp"
#include "controller/run/interrupt.hpp"
#include "controller/run/run_log.hpp"

namespace starloop {
namespace {

void fly_sets(const Rig& rig, const RunHooks& hooks, RunLog& log, Outcome& outcome) {
  const bool as_threads = rig.run.nodes == NodeMode::threads;
  zmq::context_t context;
  Crew crew(context);
  const auto check = [&crew] {
    throw_if_interrupted();
    crew.check();
  };
  Hub hub(context, as_threads ? "inproc://hub" : "tcp://127.0.0.1:*", rig.run.timeout_s, {check, hooks.on_send});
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
    add_to(outcome.score, set);
    outcome.messages_lost = hub.messages_lost();
    if (hooks.on_progress) hooks.on_progress(static_cast<double>(index + 1) / static_cast<double>(count));
  }
}

}  // namespace

Outcome fly(const Rig& rig, const RunFolder& folder, const RunHooks& hooks) {
  const auto start = std::chrono::steady_clock::now();
  Rig resolved = rig;
  const std::string rig_toml = to_toml(keys_of(resolved));
  write_file(folder.rig(), rig_toml);
  RunLog log(folder.log(), rig_toml, rig.trajectory.epoch);

  Outcome outcome;
  outcome.seed = rig.run.seed;
  const auto end_early = [&](ExitStatus status, const std::exception& error) {
    outcome.status = status;
    outcome.error = error.what();
    log.add_event(epoch_of_set(rig, outcome.score.sets), Role::truth, outcome.error);
  };
  try {
    fly_sets(rig, hooks, log, outcome);
  } catch (const Interrupted& error) {
    end_early(ExitStatus::interrupted, error);
  } catch (const NodeError& error) {
    end_early(ExitStatus::node_failed, error);
  }

  outcome.checks = check_limits(outcome.score, rig.limits);
  if (outcome.error.empty() && !std::ranges::all_of(outcome.checks, &Check::passed))
    outcome.status = ExitStatus::not_passed;
  outcome.wall_s = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  const std::string summary = summary_json(outcome, 2) + "\n";
  log.finish(summary);
  write_file(folder.summary(), summary);
  return outcome;
}

}  // namespace starloop
