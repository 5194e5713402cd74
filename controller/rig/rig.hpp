#pragma once

#include <span>
#include <string>

#include "camera/measuring/tracker.hpp"
#include "camera/sensor/emulated_sensor.hpp"
#include "controller/rig/attitude.hpp"
#include "controller/rig/bench.hpp"
#include "controller/rig/faults.hpp"
#include "controller/rig/stored_rig.hpp"
#include "controller/rig/trajectory.hpp"
#include "controller/rig/unit.hpp"
#include "nav/navigators/navigator.hpp"
#include "stimulator/bodies/surface.hpp"
#include "stimulator/sky/night_sky.hpp"

namespace starloop {

inline constexpr int rig_format = 1;
inline constexpr Range image_side{64, 8192};

enum class NodeMode { processes, threads };
std::span<const std::string_view> names_of(NodeMode);

enum class Clock { lockstep, real_time };
std::span<const std::string_view> names_of(Clock);

struct RunSettings {
  std::int64_t seed = 1;
  NodeMode nodes = NodeMode::processes;
  double timeout_s = 20;
  Clock clock = Clock::lockstep;
  double time_warp = 1;
  BodyId output_centre = Body::earth;
};

struct InjectionErrors {
  double speed_error_m_s = 0;
  double position_sigma_km = 0;
  double velocity_sigma_m_s = 0;
};

/// What the truth has and nav's models lack.
struct Disturbances {
  double radiation_error_percent = 20;
  double acceleration_sigma_m_s2 = 2e-7;
  double acceleration_time_h = 12;
  double clock_sigma_s = 0.1;
};

/// Outside programs and other computers, in place of the nodes that truth starts.
struct NodeSettings {
  std::vector<std::string> nav_command;
  std::vector<std::string> camera_command;
  std::vector<std::string> simulator_command;
  std::filesystem::path folder;
  bool await_nav = false;
  bool await_camera = false;
  bool await_stimulator = false;
  bool await_simulator = false;
  double await_s = 120;
  int port = 0;
  std::string listen = "127.0.0.1";
  std::filesystem::path key;

  bool has_simulator() const { return await_simulator || !simulator_command.empty(); }
};

struct ReplayTolerances {
  double centroid_px = 0.05;
  double attitude_arcsec = 2;
  double direction_arcsec = 3;
  double position_km = 0.1;
  double position_sigma = 0.5;
};

/// Counted from the trajectory's epoch.
struct ScheduleSettings {
  double start_h = 0;
  double end_h = 24;
  double interval_s = 1800;
  double settled_h = 0;
};

struct PointingErrors {
  double error_deg = 0.05;
  double jitter_arcsec = 1;
  double drift_arcsec_s = 5;
  double misalignment_arcsec = 0.5;
};

struct PriorErrors {
  double position_error_km = 1000;
  double velocity_error_m_s = 5;
};

struct Limits {
  double sighting_error_arcsec_rms = unlimited;
  double wls_error_km_rms = unlimited;
  double filter_error_km_rms = unlimited;
  double smoother_error_km_rms = unlimited;
  double position_nees_mean = unlimited;
  double final_error_sigma = unlimited;
  double arrival_miss_km = unlimited;
  double sightings_missed_fraction = 0.5;
  double frames_lost = 0;
  double deadlines_missed_fraction = unlimited;
  double frame_to_estimate_ms_p99 = unlimited;
  double strong_burn_h = 2;
  bool require_consistency = true;
  bool require_near_body = true;
};

/// Everything that decides a run. Only the truth node holds it whole.
struct Rig {
  int format = rig_format;
  RunSettings run;
  NodeSettings nodes;
  DataFiles data;
  TrajectorySettings trajectory;
  InjectionErrors injection;
  ForceSettings forces;
  Disturbances disturbances;
  ScheduleSettings schedule;
  PointingErrors pointing;
  AttitudeSensors attitude;
  AttitudeTruth attitude_truth;
  SkySettings sky;
  TelescopeSettings telescope;
  NightSettings night;
  CameraSettings camera;
  SensorSettings sensor;
  MeasureSettings measure;
  BenchSettings bench;
  CaptureSettings capture;
  PrewarpSettings prewarp;
  EmulatedBenchSettings emulated_bench;
  ScreenSettings screen;
  UnitSettings unit;
  TestPlan plan;
  UnitLimits unit_limits;
  PriorErrors prior;
  NavSettings nav;
  std::vector<Fault> faults;
  Limits limits;
  ReplayTolerances replay;
  /// What is amiss with its files, or not used, in words.
  std::vector<std::string> notes;
};

/// Checks each key by itself, and nothing more.
Origins read_settings(Rig& rig, const TextFile& file, std::span<const std::string> overrides);

/// Reads a rig, applies key=value overrides, and checks it whole. Throws InputError.
Rig read_rig(const TextFile& file, std::span<const std::string> overrides = {});

/// TOML of every key but those that were left to follow from the trajectory, and so will follow from another too.
StoredRig rig_as_given(const TextFile& file, std::span<const std::string> overrides, const OpenedFolder& folder);

/// Throws InputError when the data sheet's or the sensor's distortion folds the image over.
void check_lenses(const CameraSettings& camera, const SensorSettings& sensor, const Origins& origins,
                  const std::string& section = "camera");

Matrix6 prior_covariance(const PriorErrors& prior);

/// The lens that the navigation camera's frames truly show.
Lens pictured_lens(const Rig& rig);

std::size_t set_count(const ScheduleSettings& schedule);
Epoch epoch_of_set(const Rig& rig, std::size_t set);
Epoch last_epoch(const Rig& rig);

/// Filter and smoother are scored from here. A run that ends before it has settled is scored whole.
Epoch settled_epoch(const Rig& rig);

}  // namespace starloop
