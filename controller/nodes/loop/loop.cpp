#include "controller/nodes/loop/loop.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "controller/base/address.hpp"
#include "controller/base/interrupt.hpp"
#include "ephem/core/random.hpp"

namespace starloop {
namespace {

constexpr std::size_t most_looks = 500;
constexpr double same_instant = 1e-6;

const std::vector<std::string>& command_for(Role role, const NodeSettings& nodes) {
  static const std::vector<std::string> none;
  if (role == Role::simulator) return nodes.simulator_command;
  return role == Role::nav ? nodes.nav_command : (role == Role::camera ? nodes.camera_command : none);
}

HubSettings hub_settings(const Rig& rig) {
  const NodeSettings& nodes = rig.nodes;
  HubSettings hub{fmt::format("tcp://{}:{}", nodes.listen, nodes.port == 0 ? "*" : std::to_string(nodes.port)),
                  rig.run.timeout_s,
                  {},
                  nodes.await_s};
  if (nodes.await_nav) hub.awaited.insert(Role::nav);
  if (nodes.await_camera) hub.awaited.insert(Role::camera);
  if (nodes.await_stimulator) hub.awaited.insert(Role::stimulator);
  if (nodes.await_simulator) hub.awaited.insert(Role::simulator);
  if (!hub.awaited.empty()) {
    if (!nodes.key.empty()) hub.keys = read_key_file(nodes.key, Role::truth);
  } else if (rig.run.nodes == NodeMode::threads && nodes.nav_command.empty() && nodes.camera_command.empty() &&
             nodes.simulator_command.empty()) {
    hub.endpoint = "inproc://hub";
  } else if (!is_loopback(nodes.listen)) {
    hub.endpoint = "tcp://127.0.0.1:*";
  }
  return hub;
}

CameraSetup camera_setup(const Rig& rig) {
  CameraSetup setup{rig.data, rig.camera, rig.measure, rig.attitude};
  setup.measure.map.seed = static_cast<std::uint32_t>(Random(rig.run.seed, "map").bits());
  return setup;
}

void require(bool holds, Role role, std::string_view what_it_did) {
  if (!holds) throw node_error(role, what_it_did);
}

}  // namespace

Sightings sightings_among(const Epoch& epoch, std::span<const Measurement> measurements) {
  Sightings seen{epoch};
  for (const Measurement& measurement : measurements) {
    if (measurement.is_late) continue;
    if (measurement.sighting) seen.sightings.push_back(*measurement.sighting);
    const bool searched_in_vain = (measurement.attitude || measurement.estimate) &&
                                  measurement.frames == frames_per_look && !measurement.sighting;
    if (searched_in_vain && std::ranges::count(seen.not_found, measurement.body) == 0)
      seen.not_found.push_back(measurement.body);
  }
  return seen;
}

Loop::Loop(const Rig& rig, const Ephemeris& ephemeris, const std::optional<MissionPlan>& plan, bool with_stimulator,
           const LoopHooks& hooks)
    : Loop(rig, ephemeris, Cast{.nav = plan.has_value(), .stimulator = with_stimulator}, hooks) {
  if (plan) brief_nav(*plan);
}

Loop::Loop(const Rig& rig, const Ephemeris& ephemeris, const Cast& cast, const LoopHooks& hooks)
    : rig_(rig),
      ephemeris_(ephemeris),
      platform_(platform_of(rig.telescope)),
      hub_(crew_.context(), hub_settings(rig),
           {[this] {
              throw_if_interrupted();
              crew_.check();
            },
            hooks.on_send, hooks.on_note}) {
  std::vector<Role> roles{Role::camera};
  if (cast.nav) roles.push_back(Role::nav);
  if (cast.stimulator) roles.push_back(Role::stimulator);
  if (cast.simulator) roles.push_back(Role::simulator);
  for (const Role role : roles) start(role, hooks);
  for (const Role role : roles) {
    const auto hello = hub_.receive<Hello>(role, hub_.is_awaited(role) ? rig.nodes.await_s : rig.run.timeout_s);
    if (role == Role::camera && hello.captures && rig.bench.kind == BenchKind::lab) camera_holder_ = role;
  }

  hub_.send(Role::camera, camera_setup(rig));
  if (cast.stimulator)
    hub_.send(Role::stimulator,
              StimulatorSetup{rig.data, rig.camera, rig.sky, rig.sensor, Random(rig.run.seed, "sensor").bits(),
                              rig.bench, rig.prewarp, rig.emulated_bench, rig.telescope, rig.night, rig.attitude});
  if (cast.stimulator) display_ = hub_.receive<Ready>(Role::stimulator).display;

  try {
    hub_.receive<Ready>(Role::camera);
  } catch (const Rejoined&) {
    brief_new_camera();
  }
}

void Loop::brief_nav(const MissionPlan& plan) {
  hub_.send(Role::nav,
            NavSetup{rig_.data, rig_.forces, rig_.nav, rig_.camera.fov_deg, plan, rig_.telescope, rig_.attitude});
  hub_.receive<Ready>(Role::nav);
}

void Loop::brief_new_camera() {
  ++camera_restarts_;
  for (;;) {
    try {
      hub_.send(Role::camera, camera_setup(rig_));
      hub_.receive<Ready>(Role::camera);
      for (const auto& [task, request] : device_setup_) {
        hub_.send(Role::camera, request);
        hub_.receive<CaptureReply>(Role::camera, rig_.run.timeout_s + rig_.capture.timeout_s);
      }
      for (const Message& message : unanswered_) hub_.send(Role::camera, message);
      return;
    } catch (const Rejoined&) {
      continue;
    }
  }
}

void Loop::ask_camera(Message message) {
  unanswered_.push_back(message);
  hub_.send(Role::camera, std::move(message));
}

template <typename Answer>
Answer Loop::camera_answer(double timeout_s) {
  for (;;) {
    try {
      auto answer = hub_.receive<Answer>(Role::camera, timeout_s);
      const auto question = std::ranges::find_if(unanswered_, [](const Message& message) {
        return std::holds_alternative<std::conditional_t<std::is_same_v<Answer, Measurement>, Order, CaptureRequest>>(
            message);
      });
      // Only a measurement clears the frames before its order: until then, a camera that rejoins must be sent them
      // again.
      unanswered_.erase(std::is_same_v<Answer, Measurement> ? unanswered_.begin() : question, question + 1);
      return answer;
    } catch (const Rejoined&) {
      brief_new_camera();
    }
  }
}

CaptureReply Loop::capture(const CaptureRequest& request) {
  const double timeout_s = rig_.run.timeout_s + rig_.capture.timeout_s + request.wait_s;
  if (camera_holder_ == Role::stimulator) {
    hub_.send(Role::stimulator, request);
    return hub_.receive<CaptureReply>(Role::stimulator, timeout_s);
  }
  while (
      std::ranges::any_of(unanswered_, [](const Message& message) { return std::holds_alternative<Order>(message); }))
    early_measurements_.push_back(camera_answer<Measurement>(rig_.run.timeout_s));
  ask_camera(request);
  auto reply = camera_answer<CaptureReply>(timeout_s);
  if (request.task == CaptureTask::open || request.task == CaptureTask::adjust) device_setup_[request.task] = request;
  return reply;
}

void Loop::start(Role role, const LoopHooks& hooks) {
  const std::string endpoint = hub_.endpoint_for(role);
  const double timeout_s = rig_.run.timeout_s;
  if (hub_.is_awaited(role)) {
    if (hooks.on_note) hooks.on_note(fmt::format("Waiting for the {} node to connect to {}", name_of(role), endpoint));
  } else if (const auto& command = command_for(role, rig_.nodes); !command.empty()) {
    crew_.start_process(role, command, endpoint, rig_.nodes.folder);
  } else if (rig_.run.nodes == NodeMode::threads) {
    crew_.start_thread(role, endpoint, timeout_s);
  } else {
    std::vector<std::string> own{
        hooks.program, "node", std::string(name_of(role)), "--timeout-s", fmt::format("{}", timeout_s), "--quiet"};
    if (!frame_pool_)
      frame_pool_ = FramePool::create(sizeof(std::uint16_t) * rig_.camera.width_px * rig_.camera.height_px);
    if (frame_pool_ && role != Role::nav) {
      own.insert(own.end(), {"--frame-pool", std::to_string(frame_pool_->id())});
      hub_.share_frames(role, *frame_pool_);
    }
    crew_.start_process(role, own, endpoint, {});
  }
}

std::vector<Look> Loop::ask_for_looks(const Epoch& epoch, bool is_last, std::vector<Thrust> readings,
                                      const std::optional<Pointing>& pointing) {
  Tick tick{epoch, is_last, ephemeris_.barycentric(Body::earth, epoch).velocity};
  tick.bodies.push_back({Body::sun, ephemeris_.geocentric(Body::sun, epoch)});
  for (const BodyId& body : rig_.nav.targets.candidates)
    tick.bodies.push_back({body, ephemeris_.geocentric(body, epoch)});
  tick.readings = std::move(readings);
  tick.pointing = pointing;
  hub_.send(Role::nav, std::move(tick));

  std::vector<Look> looks = hub_.receive<Command>(Role::nav).looks;
  require(looks.size() <= most_looks, Role::nav,
          fmt::format("asked for {} looks in one set, but the limit is {}", looks.size(), most_looks));
  for (const Look& look : looks) {
    require(std::abs(look.epoch - epoch) < same_instant, Role::nav, "asked for a look at another time than the tick's");
    require(is_plausible(look.estimate) && look.position_sigma >= 0, Role::nav,
            "sent a look with an impossible estimate");
    if (const auto objection = platform_->objection_to(look, ephemeris_))
      throw node_error(Role::nav, objection->reason);
  }
  return looks;
}

void Loop::pass_frames(const Order& order, std::span<const Frame> frames) {
  for (Frame frame : frames) {
    if (frame.number == frame_number(order.first_frame, Shot::stars) && !order.gyros) frame.ahead = order;
    ask_camera(std::move(frame));
  }
}

void Loop::pass_order(const Order& order) { ask_camera(order); }

Measurement Loop::measurement_for(const Order& order) {
  if (early_measurements_.empty()) early_measurements_.push_back(camera_answer<Measurement>(rig_.run.timeout_s));
  Measurement measurement = std::move(early_measurements_.front());
  early_measurements_.pop_front();
  require(std::cmp_less_equal(measurement.frames, frames_per_look), Role::camera,
          "says that it used more than a look's two frames");
  measurement.body = order.look.body;
  measurement.is_late = false;
  require(std::cmp_less_equal(measurement.tracker_fixes, order.tracker_frames.size() + order.tracker_answers.size()),
          Role::camera, "says that it used more star tracker's frames than it was sent");
  if (const auto& estimate = measurement.estimate)
    require(is_a_rotation(estimate->body_from_icrf) && is_a_rotation(estimate->camera_from_icrf) &&
                inverse_spd(estimate->body_covariance) && inverse_spd(estimate->camera_covariance),
            Role::camera, "sent an attitude that is no rotation, or whose covariance is not positive definite");
  if (!measurement.sighting) return measurement;
  Sighting& sighting = *measurement.sighting;
  require(sighting.body == order.look.body && std::abs(sighting.epoch - order.epoch) < same_instant, Role::camera,
          "sent a sighting of another body or time than the look's");
  sighting.epoch = order.epoch;
  const int size = sighting.radius ? 3 : 2;
  const SightingOffset offset = offset_of(sighting, tangent_axes(sighting.direction));
  const Matrix covariance = offset.covariance.topLeftCorner(size, size);
  require(inverse_spd(covariance) && covariance.trace() < 1, Role::camera,
          "sent a sighting whose covariance is not positive definite across its direction, or is over 1 rad^2");
  const auto is_a_covariance = [&](const Matrix3& part) {
    return inverse_spd(part.topLeftCorner(size, size) + 1e-6 * covariance).has_value();
  };
  require(is_a_covariance(offset.lasting.drifting) && is_a_covariance(offset.lasting.steady) &&
              inverse_spd(covariance - offset.lasting.whole().topLeftCorner(size, size)),
          Role::camera, "sent lasting errors that are not parts of its covariance");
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
