#pragma once

#include <map>
#include <span>
#include <vector>

#include "ephem/dynamics/forces.hpp"
#include "nav/targeting.hpp"
#include "nav/triangulation.hpp"

namespace starloop {

struct NavSettings {
  TargetSettings targets;
  double fatal_angle_deg = 10;
};

/// A state as the ground believes it, with its doubt on each axis.
struct Prior {
  Epoch epoch;
  State state;
  double position_sigma = 0;
  double velocity_sigma = 0;
};

/// Says where to look, and fixes the position from what was seen. It coasts on its own force model between fixes.
class Navigator {
 public:
  /// `world` must outlive the navigator.
  Navigator(const World& world, const ForceSettings& forces, NavSettings settings, double fov, Prior prior);

  std::vector<Look> plan_looks(const Epoch& epoch);

  /// Takes whatever the last planned looks found, and gives a fix by each method that can make one.
  std::vector<PositionFix> update(std::span<const Sighting> sightings);

 private:
  std::vector<Look> looks_for(const ApparentBody& body, const Observer& observer) const;
  std::vector<PositionFix> fix(std::span<const Sighting> sightings, const State& rough) const;

  const World& world_;
  ForceModel forces_;
  NavSettings settings_;
  double fov_;
  Prior estimate_;
  std::map<Body, int> misses_;  // in a row
};

}  // namespace starloop
