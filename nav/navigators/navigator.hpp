#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "nav/burns/guidance.hpp"
#include "nav/fixes/triangulation.hpp"
#include "nav/looks/look_planner.hpp"
#include "nav/sightings/sighting_filter.hpp"

namespace starloop {

struct FilterSettings {
  /// The filter's fields are cut here, if the truth's go further.
  int gravity_degree = 2;
  int moon_gravity_degree = 10;
  ProcessNoise noise;
  BiasSettings biases;
  bool use_radius = true;
  double edit_sigma = 3;
  int restart_after = 4;
  bool smooth = true;
  bool find_manoeuvres = true;
};

struct NavSettings {
  TargetSettings targets;
  double fatal_angle_deg = 10;
  FilterSettings filter;
  GuidanceSettings guidance;
  ThrusterSettings thrusters;
  AccelerometerSettings accelerometer;
};

/// What the ground knows before the first sighting.
struct MissionPlan {
  Epoch departure;
  StateEstimate prior;
  std::optional<AimPoint> aim;
};

struct Burn {
  Vector3 delta_v = Vector3::Zero();
  StateEstimate after;
};

/// What nav made of one set of sightings.
struct NavReport {
  std::vector<PositionFix> fixes{};
  std::optional<StateEstimate> filter{};
  std::vector<Residual> residuals{};
  std::optional<Burn> burn{};  // to be flown at once
  std::vector<std::string> events{};
};

ForceSettings as_nav_knows(ForceSettings forces, const FilterSettings& filter);

/// An exactly known prior would leave the smoother nothing to divide by.
StateEstimate with_least_doubt(StateEstimate prior);

/// Says where to look, estimates the orbit from what was seen, and steers by that estimate.
class Navigator {
 public:
  /// `world` must outlive the navigator.
  Navigator(const World& world, const ForceSettings& forces, const NavSettings& settings, double fov, MissionPlan plan);
  Navigator(const Navigator&) = delete;
  Navigator& operator=(const Navigator&) = delete;

  /// `readings` are the accelerometer's since the last set. A camera that nav cannot turn has its `pointing` given.
  std::vector<Look> plan_looks(const Epoch& epoch, std::span<const Thrust> readings = {},
                               const std::optional<Pointing>& pointing = {});

  /// Takes what has been seen since the looks were planned. Fixes come only from sightings that share an instant.
  NavReport update(std::vector<Sighting> sightings, std::span<const BodyId> not_found = {});

  /// Follows update(). If a burn is due, it adds the burn to the report, and takes it as flown.
  void steer(NavReport& report);

  /// Allows for a burn that was decided elsewhere.
  Burn burn(const Vector3& delta_v);

  /// The smoothed orbit at each report, and again after each burn. Empty when smoothing is off.
  std::vector<StateEstimate> smoothed() const { return filter_.smoothed(); }

 private:
  std::vector<PositionFix> fix(std::span<const Sighting> sightings) const;
  void restart(NavReport& report);
  void note_absences(std::span<const BodyId> not_found, std::span<const Residual> residuals);
  void count_rejections(std::span<const Residual> residuals);

  const World& world_;
  NavSettings settings_;
  MissionPlan plan_;
  ForceModel forces_;
  Unknowns unknowns_;
  SightingModel model_;
  AccelerometerModel accelerometer_;
  SightingFilter filter_;
  LookPlanner planner_;
  bool has_started_ = false;
  Epoch last_agreement_;
  std::map<BodyId, int> rejections_;  // in a row
};

}  // namespace starloop
