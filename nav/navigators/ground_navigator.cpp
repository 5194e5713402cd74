#include "nav/navigators/ground_navigator.hpp"

#include "ephem/core/sky_axes.hpp"

namespace starloop {
namespace {

/// The camera matches the stars at their apparent places, so its sightings are apparent too.
Station station_of(const TelescopeSettings& telescope, const FilterSettings& filter) {
  return {.name = "telescope",
          .site = telescope.site,
          .aberration = Aberration::diurnal,
          .clock_sigma_s = filter.biases.clock == Treatment::ignore ? 0 : filter.biases.clock_sigma_s};
}

}  // namespace

GroundNavigator::GroundNavigator(const World& world, const ForceSettings& forces, const NavSettings& settings,
                                 const TelescopeSettings& telescope, const MissionPlan& plan)
    : world_(world),
      telescope_(telescope),
      smooth_(settings.filter.smooth),
      forces_(world, as_nav_knows(forces, settings.filter), ForceModel::Surfaces::passable),
      arc_{{station_of(telescope, settings.filter)}},
      problem_(forces_, forces, {settings.filter.noise, settings.filter.edit_sigma}, arc_),
      filter_(forces_, with_least_doubt(plan.prior), problem_.unknowns, smooth_) {}

std::vector<Look> GroundNavigator::plan_looks(const Epoch& epoch) {
  filter_.predict(epoch);
  const StateEstimate estimate = filter_.belief().orbit();
  const SitePose pose = pose_of(telescope_.site, epoch, world_.earth_orientation);
  const SatelliteInSky seen = satellite_in_sky(world_.ephemeris, epoch, pose, estimate.state);
  if (!can_be_observed(seen, telescope_)) return {};
  return {{epoch,
           Body::satellite,
           {ra_dec_of(seen.direction), 0},
           pose.state,
           std::sqrt(estimate.covariance.topLeftCorner<3, 3>().trace()),
           estimate.state}};
}

NavReport GroundNavigator::update(std::span<const Sighting> sightings) {
  NavReport report;
  for (const Sighting& sighting : sightings) {
    const RaDec place = ra_dec_of(sighting.direction);
    const Vector3 east = east_of(place);
    const auto sigma_along = [&sighting](const Vector3& axis) {
      return std::sqrt(axis.dot(sighting.covariance * axis));
    };
    arc_.points.clear();
    arc_.tracks.clear();
    add_to(arc_,
           {sighting.epoch,
            Observable::ra_dec,
            {place.ra, place.dec},
            arc_.stations.front().name,
            "",
            {sigma_along(east), sigma_along(cross(sighting.direction, east))}},
           0, world_);
    filter_.predict(sighting.epoch);
    report.residuals.push_back(
        {sighting.body,
         filter_.update(problem_.model.observe(filter_.nominal(), arc_.points.front()), problem_.settings.edit_sigma)});
  }
  report.filter = filter_.belief().orbit();
  if (smooth_) reported_steps_.push_back(filter_.step_index());
  return report;
}

}  // namespace starloop
