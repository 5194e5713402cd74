#include "controller/nodes/truth/simulator.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace starloop {
namespace {

constexpr double simulators_rounding = 1e-6;

void require_of_simulator(bool holds, std::string_view what_it_did) {
  if (!holds) throw node_error(Role::simulator, what_it_did);
}

State cubic_between(const State& from, const State& to, double seconds, double share) {
  const Vector3 chord = (to.position - from.position) / seconds;
  const Vector3 second = 3 * chord - 2 * from.velocity - to.velocity;
  const Vector3 third = from.velocity + to.velocity - 2 * chord;
  return {from.position + seconds * share * (from.velocity + share * (second + share * third)),
          from.velocity + share * (2 * second + 3 * share * third)};
}

/// On an orbit the two differ by a twelfth of the square of the angle gone round. At this limit that is 10 degrees, and
/// the cubic is out by two millionths of the radius.
bool velocities_explain(const State& from, const State& to, double seconds) {
  constexpr double most_share = 0.0025;
  constexpr double unnoticed_km = 0.01;
  const double speed = std::max(from.velocity.norm(), to.velocity.norm());
  return (to.position - from.position - seconds * (from.velocity + to.velocity) / 2).norm() <=
         most_share * seconds * speed + unnoticed_km;
}

}  // namespace

Simulator::Simulator(const Rig& rig, const World& world, Hub& hub) : rig_(rig), hub_(hub) {
  const Epoch& origin = rig.trajectory.epoch;
  SimulatorSetup setup{origin,
                       epoch_of_set(rig, 0) - origin,
                       last_epoch(rig) - origin,
                       rig.schedule.interval_s,
                       rig.run.clock == Clock::real_time,
                       rig.run.time_warp};
  if (rig.trajectory.is_given()) setup.plan = first_state(rig.trajectory, world, rig.forces);
  hub.send(Role::simulator, setup);
  obeys_pointing_ = hub.receive<Ready>(Role::simulator).obeys_pointing;
  advance_to(epoch_of_set(rig, 0), epoch_of_set(rig, 0));
}

void Simulator::take(const SimulatedStates& message) {
  constexpr double longest_elapsed = 100 * julian_year;
  for (const auto& [elapsed_s, given_epoch, state, icrf_from_body] : message.states) {
    require_of_simulator(given_epoch || std::abs(elapsed_s.value_or(NAN)) < longest_elapsed,
                         "sent a state with neither an epoch nor an elapsed_s of under a century");
    const Epoch epoch = given_epoch ? *given_epoch : rig_.trajectory.epoch + *elapsed_s;
    require_of_simulator(is_plausible(state), "sent an impossible state: its units must be km and km/s");
    require_of_simulator(samples_.empty() || epoch >= samples_.back().epoch,
                         "sent a state that is earlier than its last");
    if (samples_.empty()) has_attitude_ = rig_.attitude.enabled && icrf_from_body;
    if (!samples_.empty() && !velocities_explain(samples_.back().state, state, epoch - samples_.back().epoch)) {
      throw node_error(
          Role::simulator,
          fmt::format("sent two states, {:g} s apart, whose velocities do not lead from the one to the "
                      "other: check their units, send them closer together, and send one on each side of a burn",
                      epoch - samples_.back().epoch));
    }
    samples_.push_back({epoch, state});
    if (!has_attitude_) continue;
    require_of_simulator(icrf_from_body && std::abs(icrf_from_body->norm() - 1) < 1e-3,
                         "sent a state without a unit quaternion, where its first had one");
    if (attitudes_.empty() || epoch - attitudes_.back().epoch > simulators_rounding)
      attitudes_.push_back({epoch, rotation_of(icrf_from_body->normalized()).transpose()});
  }
}

Epoch Simulator::now() {
  while (hub_.has_message_from(Role::simulator)) take(hub_.receive<SimulatedStates>(Role::simulator));
  return samples_.back().epoch;
}

void Simulator::advance_to(const Epoch& needed, const Epoch& set) {
  const auto is_reached = [&] { return !samples_.empty() && samples_.back().epoch > needed - simulators_rounding; };
  if (!is_reached()) hub_.send(Role::simulator, Advance{needed - rig_.trajectory.epoch});
  while (!is_reached()) {
    take(hub_.receive<SimulatedStates>(Role::simulator));
    while (samples_.size() > 1 && samples_[1].epoch < set - simulators_rounding) samples_.pop_front();
  }
}

State Simulator::state_at(const Epoch& set) {
  constexpr double margin = 0.002;
  advance_to(set + (rig_.attitude.enabled ? rig_.camera.exposure_ms * millisecond / 2 + margin : 0), set);
  while (samples_.size() > 1 && samples_[1].epoch < set + simulators_rounding) samples_.pop_front();
  const Sample& before = samples_.front();
  if (std::abs(set - before.epoch) <= simulators_rounding) return before.state;
  require_of_simulator(before.epoch < set, fmt::format("began {:g} s after the first set", before.epoch - set));
  const Sample& after = samples_.at(1);
  const double seconds = after.epoch - before.epoch;
  return cubic_between(before.state, after.state, seconds, (set - before.epoch) / seconds);
}

void Simulator::steer(const Epoch& set, const std::vector<Look>& looks) {
  Steer message{set, set - rig_.trajectory.epoch, looks};
  if (rig_.attitude.enabled && !looks.empty())
    message.icrf_from_body = quaternion_of(camera_from_icrf(looks.front().pointing).transpose() *
                                           rig_.attitude.camera_mount.camera_from_body());
  hub_.send(Role::simulator, message);
}

void Simulator::report(const SetRecord& set) {
  Navigated message{set.epoch, set.epoch - rig_.trajectory.epoch, set.report};
  if (!set.looks.empty()) message.attitude = set.looks.back().measurement.estimate;
  hub_.send(Role::simulator, message);
  // The gyros are next read from the end of this look.
  if (set.looks.empty() || attitudes_.size() <= 2) return;
  const auto later =
      std::ranges::lower_bound(attitudes_.begin() + 1, attitudes_.end() - 1, set.epoch, {}, &AttitudeSample::epoch);
  attitudes_.erase(attitudes_.begin(), later - 1);
}

}  // namespace starloop
