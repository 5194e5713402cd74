#include "nav/navigator.hpp"

#include <algorithm>
#include <cmath>

#include "ephem/dynamics/propagator.hpp"

namespace starloop {
namespace {

// Each miss suggests that the estimate is worse than it claims.
constexpr double doubt_per_miss = 10;
constexpr int most_doubted_misses = 4;

}  // namespace

Navigator::Navigator(const World& world, const ForceSettings& forces, NavSettings settings, double fov, Prior prior)
    : world_(world), forces_(world, forces), settings_(std::move(settings)), fov_(fov), estimate_(std::move(prior)) {}

std::vector<Look> Navigator::looks_for(const ApparentBody& body, const Observer& observer) const {
  const int misses = misses_.at(body.body);
  const double sigma = std::min(
      body.distance, estimate_.position_sigma * std::pow(doubt_per_miss, std::min(misses, most_doubted_misses)));
  const auto look_along = [&](const Vector3& direction) {
    return Look{estimate_.epoch, body.body, {ra_dec_of(direction), 0}, estimate_.state, sigma};
  };
  const Vector3 centre = aim_at(body, fov_);
  std::vector<Look> looks{look_along(centre)};
  const bool may_be_out_of_field = 3 * sigma / body.distance > fov_ / 2;
  const TargetSettings& targets = settings_.targets;
  for (int step = 1; misses > 0 && may_be_out_of_field && step <= targets.search_looks; ++step) {
    const Vector3 direction = search_field(centre, fov_, (misses - 1) * targets.search_looks + step);
    if (angle_between(direction, -observer.from_sun) >= targets.sun_keepout_deg * degree)
      looks.push_back(look_along(direction));
  }
  return looks;
}

std::vector<Look> Navigator::plan_looks(const Epoch& epoch) {
  estimate_.state = propagate(forces_, estimate_.state, estimate_.epoch, epoch);
  estimate_.position_sigma += estimate_.velocity_sigma * (epoch - estimate_.epoch);
  estimate_.epoch = epoch;

  const Observer observer = observer_at(world_.ephemeris, epoch, estimate_.state);
  std::vector<ApparentBody> targets = visible_targets(world_.ephemeris, observer, settings_.targets);
  targets.resize(std::min<std::size_t>(targets.size(), settings_.targets.per_set));
  std::vector<Look> looks;
  for (const ApparentBody& body : targets) {
    misses_.try_emplace(body.body, 0);
    std::ranges::copy(looks_for(body, observer), std::back_inserter(looks));
    ++misses_[body.body];  // until update() hears of it
  }
  return looks;
}

std::vector<PositionFix> Navigator::fix(std::span<const Sighting> sightings, const State& rough) const {
  std::vector<LineOfSight> lines;
  for (const Sighting& sighting : sightings) lines.push_back(line_of_sight(world_.ephemeris, sighting, rough));
  std::vector<PositionFix> fixes;
  for (const Method method : {Method::two_planet, Method::ls, Method::wls}) {
    if (const auto fix = triangulate(method, lines, rough.position, settings_.fatal_angle_deg * degree))
      fixes.push_back(*fix);
  }
  return fixes;
}

std::vector<PositionFix> Navigator::update(std::span<const Sighting> sightings) {
  // A search can find one body in two fields.
  std::vector<Sighting> distinct;
  for (const Sighting& sighting : sightings) {
    if (std::exchange(misses_[sighting.body], 0) != 0) distinct.push_back(sighting);
  }
  std::vector<PositionFix> fixes = fix(distinct, estimate_.state);
  if (fixes.empty() || fixes.back().nearly_collinear) return fixes;
  // Again from the first fix, so that a poor prior leaves no trace in the corrections and weights.
  estimate_.state.position = fixes.back().position;
  estimate_.position_sigma = std::sqrt(fixes.back().covariance.trace());
  return fix(distinct, estimate_.state);
}

}  // namespace starloop
