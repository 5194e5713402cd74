#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "camera/attitude/sensors.hpp"
#include "camera/measuring/tracker.hpp"
#include "camera/sensor/emulated_sensor.hpp"
#include "controller/bus/bench_messages.hpp"
#include "controller/bus/look_frames.hpp"
#include "controller/bus/simulator_messages.hpp"
#include "nav/navigators/navigator.hpp"
#include "stimulator/bodies/surface.hpp"
#include "stimulator/sky/night_sky.hpp"

// Everything that the nodes say. Each message states who may send it and who may hear it, and the hub holds to that.

namespace starloop {

inline constexpr int protocol_version = 1;

struct Hello {
  static constexpr Route route{"hello", Role::any_node, Role::truth};
  Role role = Role::any_node;
  /// A camera node that can work a lab's camera says so. Any other is sent frames.
  bool captures = false;
};

struct StimulatorSetup {
  static constexpr Route route{"stimulator_setup", Role::truth, Role::stimulator};
  DataFiles data;
  CameraSettings camera;
  SkySettings sky;
  SensorSettings sensor;
  std::uint64_t seed = 0;
  BenchSettings bench{};
  PrewarpSettings prewarp{};
  EmulatedBenchSettings emulated_bench{};
  TelescopeSettings telescope{};
  NightSettings night{};
  AttitudeSensors attitude{};
};

struct CameraSetup {
  static constexpr Route route{"camera_setup", Role::truth, Role::camera};
  DataFiles data;
  CameraSettings camera;
  MeasureSettings measure;
  AttitudeSensors attitude{};
};

struct NavSetup {
  static constexpr Route route{"nav_setup", Role::truth, Role::nav};
  DataFiles data;
  ForceSettings forces;
  NavSettings nav;
  double fov_deg = 0;
  MissionPlan plan;
  TelescopeSettings telescope{};
  AttitudeSensors attitude{};
};

struct Ready {
  static constexpr Route route{"ready", Role::any_node, Role::truth};
  std::optional<DisplayFacts> display{};
  /// A simulator that keeps its own attitude says false, and nav then looks at what comes into view.
  bool obeys_pointing = true;
};

struct BodyPlace {
  BodyId body = Body::sun;
  State state;  // about Earth
};

/// With the ephemeris at that time, for a nav that has none of its own.
struct Tick {
  static constexpr Route route{"tick", Role::truth, Role::nav};
  Epoch epoch;
  bool is_last = false;
  Vector3 earth_velocity = Vector3::Zero();
  std::vector<BodyPlace> bodies{};
  /// The accelerometer's, since the last tick.
  std::vector<Thrust> readings{};
  /// Of the camera, by coarse sensors, when the spacecraft follows an attitude file and nav cannot turn it.
  std::optional<Pointing> pointing{};
};

struct Command {
  static constexpr Route route{"command", Role::nav, Role::truth};
  Epoch epoch;
  std::vector<Look> looks;
};

/// Whether a state that a node has sent is one that the ephemeris and the renderer can work with.
inline bool is_plausible(const State& state) {
  constexpr double furthest = 1e12;
  constexpr double fastest = 1e4;
  return state.position.norm() < furthest && state.velocity.norm() < fastest;
}

struct Impairments {
  std::optional<double> sun_angle{};
  int false_stars = 0;
  Upsets upsets{};
};

/// Of all that truth sends, only this holds the truth.
struct TrueScene {
  static constexpr Route route{"scene", Role::truth, Role::stimulator};
  Epoch epoch;
  std::uint64_t frame = 0;
  Shot shot = Shot::stars;
  State state;
  Matrix3 camera_from_icrf = Matrix3::Identity();
  Vector3 turn_rate = Vector3::Zero();
  Impairments impairments{};
  double exposure = 0;
  int code = 0;  // to draw with it, on a bench
};

/// One of nav's looks, passed on unchanged, after its frames. They are numbered from `first_frame`.
struct Order {
  static constexpr Route route{"look", Role::truth, Role::camera};
  Epoch epoch;
  std::uint64_t first_frame = 0;
  Look look;
  bool wants_body = true;
  /// With a continuous attitude: the readings since the last look's, and the numbers of the star tracker's frames.
  std::optional<GyroReadings> gyros{};
  std::vector<std::uint64_t> tracker_frames{};
  /// In place of those, from a sealed tracker.
  std::vector<TrackerAnswer> tracker_answers{};
};

struct Frame {
  static constexpr Route route{"frame", Role::stimulator, Role::camera};
  Epoch epoch;
  std::uint64_t number = 0;
  double exposure = 0;
  Image image;
  double busy_s = 0;
  /// The look that will follow, so that the camera can start on its stars.
  std::optional<Order> ahead{};
  /// How far a bench had moved the picture, by the marks in it.
  std::optional<FrameShift> shift{};
};

struct StarFix {
  Pointing pointing;  // of the image's centre, which stars fix far better than they do the optical axis
  int matched_stars = 0;
  double residual_px = 0;
};

/// The outcome of one look.
struct Measurement {
  static constexpr Route route{"measurement", Role::camera, Role::truth};
  Epoch epoch;
  BodyId body = Body::moon;
  int frames = 0;
  std::optional<StarFix> attitude{};
  std::optional<Sighting> sighting{};
  std::string reason{};  // why there is no sighting
  Marks marks{};
  double busy_s = 0;
  /// Set by truth, in real time: it came after the deadline, and nav was not given it.
  bool is_late = false;
  /// With a continuous attitude: that at the look's epoch, and how many of the star tracker's frames went into it.
  std::optional<AttitudeEstimate> estimate{};
  int tracker_fixes = 0;
};

/// What the camera made of a set's looks.
struct Sightings {
  static constexpr Route route{"sightings", Role::truth, Role::nav};
  Epoch epoch;
  std::vector<Sighting> sightings{};
  /// Bodies that some field was searched for in vain. A lost frame or a lost attitude does not count.
  std::vector<BodyId> not_found{};
  /// In a replay nav plans no burn, and is told of any that was flown.
  bool is_replay = false;
  std::optional<Vector3> recorded_burn{};
};

struct Estimate {
  static constexpr Route route{"estimate", Role::nav, Role::truth};
  Epoch epoch;
  NavReport report;
  double busy_s = 0;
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

/// The answer to a hello that is not wanted.
struct Refusal {
  static constexpr Route route{"refusal", Role::truth, Role::any_node};
  std::string reason;
};

struct NodeFailure {
  static constexpr Route route{"error", Role::any_node, Role::truth};
  std::string reason;
};

using Message =
    std::variant<Hello, StimulatorSetup, CameraSetup, NavSetup, Ready, Tick, Command, TrueScene, Order, Frame,
                 Measurement, Sightings, Estimate, Smoothed, Heartbeat, Stop, Refusal, NodeFailure, Prewarp, Pattern,
                 Shown, CaptureRequest, CaptureReply, SimulatorSetup, Advance, SimulatedStates, Steer, Navigated>;

inline Route route_of(const Message& message) {
  return std::visit([](const auto& body) { return body.route; }, message);
}

}  // namespace starloop
