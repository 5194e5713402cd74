#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "nav/guidance.hpp"
#include "nav/look_planner.hpp"
#include "nav/triangulation.hpp"

namespace starloop {

struct FilterSettings {
  /// The filter's field is cut here, if the truth's goes further.
  int gravity_degree = 2;
  ProcessNoise noise;
  BiasSettings biases;
  bool use_radius = true;
  double edit_sigma = 3;
  int restart_after = 4;
  bool smooth = true;
};

struct NavSettings {
  TargetSettings targets;
  double fatal_angle_deg = 10;
  FilterSettings filter;
  GuidanceSettings guidance;
  ThrusterSettings thrusters;
};

/// What the ground knows before the first sighting.
struct MissionPlan {
  Epoch departure;
  StateEstimate prior;
  std::optional<AimPoint> aim;
};

struct Residual {
  Body body = Body::moon;
  Verdict verdict;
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

  std::vector<Look> plan_looks(const Epoch& epoch);

  /// Takes what has been seen since the looks were planned. Fixes come only from sightings that share an instant.
  NavReport update(std::vector<Sighting> sightings, std::span<const Body> not_found = {});

  /// Follows update(). If a burn is due, it adds the burn to the report, and takes it as flown.
  void steer(NavReport& report);

  /// Allows for a burn that was decided elsewhere.
  Burn burn(const Vector3& delta_v);

  /// The smoothed orbit at each report, and again after each burn. Empty when smoothing is off.
  std::vector<StateEstimate> smoothed() const { return smoothed_orbits(filter_, reported_steps_); }

 private:
  std::vector<PositionFix> fix(std::span<const Sighting> sightings) const;
  void restart(NavReport& report);
  void count_rejections(std::span<const Residual> residuals);

  const World& world_;
  NavSettings settings_;
  MissionPlan plan_;
  ForceModel forces_;
  Unknowns unknowns_;
  SightingModel model_;
  Filter filter_;
  LookPlanner planner_;
  bool has_started_ = false;
  Epoch last_agreement_;
  std::map<Body, int> rejections_;  // in a row
  std::vector<std::size_t> reported_steps_;
};

}  // namespace starloop
