#include "controller/nodes/loop.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "controller/run/interrupt.hpp"
#include "ephem/core/random.hpp"

namespace starloop {
namespace {

constexpr std::size_t most_looks = 500;
constexpr double same_instant = 1e-6;
constexpr double furthest = 1e12;
constexpr double fastest = 1e4;

const std::vector<std::string>& command_for(Role role, const NodeSettings& nodes) {
  static const std::vector<std::string> none;
  return role == Role::nav ? nodes.nav_command : (role == Role::camera ? nodes.camera_command : none);
}

bool is_awaited(Role role, const NodeSettings& nodes) {
  return (role == Role::nav && nodes.await_nav) || (role == Role::camera && nodes.await_camera);
}

std::string endpoint_for(const Rig& rig) {
  const NodeSettings& nodes = rig.nodes;
  const bool all_built_in =
      nodes.nav_command.empty() && nodes.camera_command.empty() && !nodes.await_nav && !nodes.await_camera;
  if (rig.run.nodes == NodeMode::threads && all_built_in) return "inproc://hub";
  return nodes.port == 0 ? "tcp://127.0.0.1:*" : fmt::format("tcp://127.0.0.1:{}", nodes.port);
}

void require(bool holds, Role role, std::string_view what_it_did) {
  if (!holds) throw node_error(role, what_it_did);
}

bool is_plausible(const State& state) { return state.position.norm() < furthest && state.velocity.norm() < fastest; }

}  // namespace

Loop::Loop(const Rig& rig, const Ephemeris& ephemeris, const std::optional<MissionPlan>& plan, bool with_stimulator,
           const LoopHooks& hooks)
    : rig_(rig),
      ephemeris_(ephemeris),
      hub_(crew_.context(), endpoint_for(rig), rig.run.timeout_s,
           {[this] {
              throw_if_interrupted();
              crew_.check();
            },
            hooks.on_send}) {
  std::vector<Role> roles{Role::camera};
  if (plan) roles.push_back(Role::nav);
  if (with_stimulator) roles.push_back(Role::stimulator);
  for (const Role role : roles) start(role, hooks);
  for (const Role role : roles)
    hub_.receive<Hello>(role, is_awaited(role, rig.nodes) ? rig.nodes.await_s : rig.run.timeout_s);

  hub_.send(Role::camera, CameraSetup{rig.data, rig.camera, rig.measure});
  if (plan) hub_.send(Role::nav, NavSetup{rig.data, rig.forces, rig.nav, rig.camera.fov_deg, *plan});
  if (with_stimulator)
    hub_.send(Role::stimulator,
              StimulatorSetup{rig.data, rig.camera, rig.sky, rig.sensor, Random(rig.run.seed, "sensor").bits()});
  for (const Role role : roles) hub_.receive<Ready>(role);
}

void Loop::start(Role role, const LoopHooks& hooks) {
  const std::string endpoint = hub_.endpoint();
  const double timeout_s = rig_.run.timeout_s;
  if (is_awaited(role, rig_.nodes)) {
    if (hooks.on_note) hooks.on_note(fmt::format("Waiting for the {} node to connect to {}", name_of(role), endpoint));
  } else if (const auto& command = command_for(role, rig_.nodes); !command.empty()) {
    crew_.start_process(role, command, endpoint, rig_.nodes.folder);
  } else if (rig_.run.nodes == NodeMode::threads) {
    crew_.start_thread(role, endpoint, timeout_s);
  } else {
    crew_.start_process(
        role,
        {hooks.program, "node", std::string(name_of(role)), "--timeout-s", fmt::format("{}", timeout_s), "--quiet"},
        endpoint, {});
  }
}

std::vector<Look> Loop::ask_for_looks(const Epoch& epoch, bool is_last) {
  Tick tick{epoch, is_last, ephemeris_.barycentric(Body::earth, epoch).velocity};
  tick.bodies.push_back({Body::sun, ephemeris_.geocentric(Body::sun, epoch)});
  for (const Body body : rig_.nav.targets.candidates) tick.bodies.push_back({body, ephemeris_.geocentric(body, epoch)});
  hub_.send(Role::nav, std::move(tick));

  std::vector<Look> looks = hub_.receive<Command>(Role::nav).looks;
  require(looks.size() <= most_looks, Role::nav,
          fmt::format("asked for {} looks in one set, but the limit is {}", looks.size(), most_looks));
  for (const Look& look : looks) {
    require(std::abs(look.epoch - epoch) < same_instant, Role::nav, "asked for a look at another time than the tick's");
    require(is_plausible(look.estimate) && look.position_sigma >= 0, Role::nav,
            "sent a look with an impossible estimate");
    require(ephemeris_.has(look.body), Role::nav, "asked for a body that the ephemeris lacks");
  }
  return looks;
}

void Loop::show(const Order& order, std::span<const Frame> frames) {
  for (const Frame& frame : frames) hub_.send(Role::camera, frame);
  hub_.send(Role::camera, order);
}

Measurement Loop::measurement_for(const Order& order) {
  auto measurement = hub_.receive<Measurement>(Role::camera);
  require(measurement.frames <= 2, Role::camera, "says that it used more than a look's two frames");
  measurement.body = order.look.body;
  if (!measurement.sighting) return measurement;
  Sighting& sighting = *measurement.sighting;
  require(sighting.body == order.look.body && std::abs(sighting.epoch - order.epoch) < same_instant, Role::camera,
          "sent a sighting of another body or time than the look's");
  sighting.epoch = order.epoch;
  const int size = sighting.radius ? 3 : 2;
  const Matrix covariance = offset_of(sighting, tangent_axes(sighting.direction)).covariance.topLeftCorner(size, size);
  require(inverse_spd(covariance) && covariance.trace() < 1, Role::camera,
          "sent a sighting whose covariance is not positive definite across its direction, or is over 1 rad^2");
  require(!sighting.radius || (sighting.radius->value > 0 && sighting.radius->value < pi / 2), Role::camera,
          "sent a radius that is not between 0 and a right angle");
  return measurement;
}

Estimate Loop::navigate(Sightings sightings) {
  const Epoch epoch = sightings.epoch;
  const bool is_replay = sightings.is_replay;
  hub_.send(Role::nav, std::move(sightings));
  auto estimate = hub_.receive<Estimate>(Role::nav);
  NavReport& report = estimate.report;
  std::ranges::sort(report.fixes, {}, &PositionFix::method);
  require(std::ranges::adjacent_find(report.fixes, {}, &PositionFix::method) == report.fixes.end(), Role::nav,
          "sent two fixes by one method");
  require(!report.filter || std::abs(report.filter->epoch - epoch) < same_instant, Role::nav,
          "sent a filter state for another time than the tick's");
  if (is_replay) return estimate;
  require(!report.burn || rig_.nav.guidance.enabled, Role::nav, "asked for a burn, but guidance is off");
  require(!report.burn || report.burn->delta_v.norm() <= rig_.nav.guidance.largest_burn_m_s * metre, Role::nav,
          "asked for a burn above guidance.largest_burn_m_s");
  return estimate;
}

}  // namespace starloop
