#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "camera/sensor/emulated_sensor.hpp"
#include "camera/tracker.hpp"
#include "nav/navigator.hpp"
#include "stimulator/surface.hpp"

// Everything that the nodes say. Each message states who may send it and who may hear it, and the hub holds to that.

namespace starloop {

inline constexpr int protocol_version = 1;

enum class Role { truth, stimulator, camera, nav, any_node };
std::span<const std::string_view> names_of(Role);

struct Route {
  std::string_view topic;
  Role from;
  Role to;
};

/// A sighting's two exposures.
enum class Shot { stars, body };
std::span<const std::string_view> names_of(Shot);

struct Hello {
  static constexpr Route route{"hello", Role::any_node, Role::truth};
  Role role = Role::any_node;
};

struct StimulatorSetup {
  static constexpr Route route{"stimulator_setup", Role::truth, Role::stimulator};
  DataFiles data;
  CameraSettings camera;
  SkySettings sky;
};

struct CameraSetup {
  static constexpr Route route{"camera_setup", Role::truth, Role::camera};
  DataFiles data;
  CameraSettings camera;
  MeasureSettings measure;
};

/// Stands in for the hardware. The camera node hands it to its frame source, and never to the tracker.
struct SensorSetup {
  static constexpr Route route{"sensor_setup", Role::truth, Role::camera};
  SensorSettings sensor;
  std::uint64_t seed = 0;
};

struct NavSetup {
  static constexpr Route route{"nav_setup", Role::truth, Role::nav};
  DataFiles data;
  ForceSettings forces;
  NavSettings nav;
  double fov_deg = 0;
  MissionPlan plan;
};

struct Ready {
  static constexpr Route route{"ready", Role::any_node, Role::truth};
};

struct Tick {
  static constexpr Route route{"tick", Role::truth, Role::nav};
  Epoch epoch;
  bool is_last = false;
};

struct Command {
  static constexpr Route route{"command", Role::nav, Role::truth};
  Epoch epoch;
  std::vector<Look> looks;
};

/// The only message that holds the truth.
struct TrueScene {
  static constexpr Route route{"scene", Role::truth, Role::stimulator};
  Epoch epoch;
  std::uint64_t frame = 0;
  Shot shot = Shot::stars;
  State state;
  Matrix3 camera_from_icrf = Matrix3::Identity();
  Vector3 turn_rate = Vector3::Zero();
};

/// One of nav's looks, passed on unchanged. Its two frames are numbered from `first_frame`.
struct Order {
  static constexpr Route route{"look", Role::truth, Role::camera};
  Epoch epoch;
  std::uint64_t first_frame = 0;
  Look look;
};

struct LightFrame {
  static constexpr Route route{"light", Role::stimulator, Role::camera};
  Epoch epoch;
  std::uint64_t frame = 0;
  Light light;
};

struct StarFix {
  Pointing pointing;  // of the image's centre, which stars fix far better than they do the optical axis
  int matched_stars = 0;
  double residual_px = 0;
};

/// The outcome of one look.
struct Measurement {
  static constexpr Route route{"measurement", Role::camera, Role::nav};
  Epoch epoch;
  Body body = Body::moon;
  int frames = 0;
  std::optional<StarFix> attitude{};
  std::optional<Sighting> sighting{};
  std::string reason{};  // why there is no sighting
};

struct Estimate {
  static constexpr Route route{"estimate", Role::nav, Role::truth};
  Epoch epoch;
  NavReport report;
};

/// Follows the last estimate. It may be empty.
struct Smoothed {
  static constexpr Route route{"smoothed", Role::nav, Role::truth};
  std::vector<StateEstimate> states;
};

struct Heartbeat {
  static constexpr Route route{"heartbeat", Role::truth, Role::any_node};
};

struct Stop {
  static constexpr Route route{"stop", Role::truth, Role::any_node};
};

struct Fault {
  static constexpr Route route{"error", Role::any_node, Role::truth};
  std::string reason;
};

using Message = std::variant<Hello, StimulatorSetup, CameraSetup, SensorSetup, NavSetup, Ready, Tick, Command,
                             TrueScene, Order, LightFrame, Measurement, Estimate, Smoothed, Heartbeat, Stop, Fault>;

inline Route route_of(const Message& message) {
  return std::visit([](const auto& body) { return body.route; }, message);
}

/// Whether a route's end, which may be any_node, covers `role`.
inline bool covers(Role end, Role role) { return end == role || (end == Role::any_node && role != Role::truth); }

}  // namespace starloop
