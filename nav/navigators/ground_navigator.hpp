#pragma once

#include "ephem/sky/telescope.hpp"
#include "nav/navigators/navigator.hpp"
#include "nav/od/problem.hpp"

namespace starloop {

/// Follows a satellite with a telescope: points it by the estimate, whenever the satellite should be in sight, and
/// takes the sightings as ground tracking, through the one Kalman filter. The site is taken as exact, the errors of a
/// sighting's two angles as independent, and the satellite as making no manoeuvre.
class GroundNavigator {
 public:
  /// `world` must outlive the navigator.
  GroundNavigator(const World& world, const ForceSettings& forces, const NavSettings& settings,
                  const TelescopeSettings& telescope, const MissionPlan& plan);
  GroundNavigator(const GroundNavigator&) = delete;
  GroundNavigator& operator=(const GroundNavigator&) = delete;

  std::vector<Look> plan_looks(const Epoch& epoch);
  NavReport update(std::span<const Sighting> sightings);

  /// At each report. Empty when smoothing is off.
  std::vector<StateEstimate> smoothed() const { return smoothed_orbits(filter_, reported_steps_); }

 private:
  const World& world_;
  TelescopeSettings telescope_;
  bool smooth_;
  ForceModel forces_;
  Arc arc_;  // the latest point alone
  Problem problem_;
  Filter filter_;
  std::vector<std::size_t> reported_steps_;
};

}  // namespace starloop
