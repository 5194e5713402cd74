#include "nav/api.hpp"

#include "ephem/api_data.hpp"
#include "nav/navigators/navigator.hpp"

namespace starloop::api {
namespace {

std::vector<Sighting> sightings_of(const Universe& universe, const Epoch& epoch, std::span<const Bearing> bearings) {
  std::vector<Sighting> sightings(bearings.size());
  std::ranges::transform(bearings, sightings.begin(), [&](const Bearing& bearing) {
    require_body(universe, bearing.body);
    if (!(bearing.sigma > 0 && bearing.direction.norm() > 0))
      throw InputError("a bearing needs a direction, and a sigma above 0");
    const Vector3 way = bearing.direction.normalized();
    return Sighting{epoch, bearing.body, way, square(bearing.sigma) * (Matrix3::Identity() - way * way.transpose())};
  });
  return sightings;
}

Orbit orbit_of(const StateEstimate& estimate) { return {estimate.epoch, estimate.state, estimate.covariance}; }

NavSettings settings_for(const Spacecraft& spacecraft) {
  NavSettings settings;
  settings.filter.gravity_degree = spacecraft.gravity_degree;
  return settings;
}

}  // namespace

Result<Fix> fix_position(const Universe& universe, const Epoch& epoch, const std::vector<Bearing>& bearings,
                         const State& rough) {
  std::vector<LineOfSight> lines(bearings.size());
  std::ranges::transform(sightings_of(universe, epoch, bearings), lines.begin(), [&](const Sighting& sighting) {
    return line_of_sight(universe.data().world.ephemeris, sighting, rough);
  });
  const Result<PositionFix> fix = triangulate(Method::lost, lines, rough.position);
  if (!fix) return fix.failure();
  return Fix{fix->position, fix->covariance, fix->nearly_collinear};
}

struct OrbitFilter::Parts {
  // The field only matters to where a navigator looks, which here is the caller's choice.
  Parts(Universe kept, const Orbit& prior, const Spacecraft& spacecraft)
      : universe(std::move(kept)),
        navigator(universe.data().world, forces_on(spacecraft), settings_for(spacecraft), 20 * degree,
                  {prior.epoch, {prior.epoch, prior.state, prior.covariance}, std::nullopt}) {}

  Universe universe;
  Navigator navigator;
};

OrbitFilter::OrbitFilter(const Universe& universe, const Orbit& prior, const Spacecraft& spacecraft)
    : parts_(std::make_shared<Parts>(universe, prior, spacecraft)) {}

Orbit OrbitFilter::update(const Epoch& epoch, const std::vector<Bearing>& bearings) {
  std::vector<Sighting> sightings = sightings_of(parts_->universe, epoch, bearings);
  parts_->navigator.plan_looks(epoch);
  return orbit_of(parts_->navigator.update(std::move(sightings)).filter.value());
}

std::vector<Orbit> OrbitFilter::smoothed() const {
  const std::vector<StateEstimate> states = parts_->navigator.smoothed();
  std::vector<Orbit> orbits(states.size());
  std::ranges::transform(states, orbits.begin(), orbit_of);
  return orbits;
}

}  // namespace starloop::api
