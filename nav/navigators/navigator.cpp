#include "nav/navigators/navigator.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace starloop {
namespace {

// The sightings behind a fix go on to update the filter, so the fix itself must count for next to nothing.
constexpr double restart_inflation = 100;
constexpr double credible_chi_square = 25;

constexpr double least_position_sigma = 1e-6;
constexpr double least_velocity_sigma = 1e-9;

}  // namespace

ForceSettings as_nav_knows(ForceSettings forces, const FilterSettings& filter) {
  forces.gravity_degree = std::min(forces.gravity_degree, filter.gravity_degree);
  forces.moon_gravity_degree = std::min(forces.moon_gravity_degree, filter.moon_gravity_degree);
  return forces;
}

StateEstimate with_least_doubt(StateEstimate prior) {
  prior.covariance.diagonal().head<3>().array() += square(least_position_sigma);
  prior.covariance.diagonal().tail<3>().array() += square(least_velocity_sigma);
  return prior;
}

Navigator::Navigator(const World& world, const ForceSettings& forces, const NavSettings& settings, double fov,
                     MissionPlan plan)
    : world_(world),
      settings_(settings),
      plan_(std::move(plan)),
      forces_(world, as_nav_knows(forces, settings.filter), ForceModel::Surfaces::passable),
      unknowns_(force_unknowns(forces, settings.filter.noise)),
      model_(world.ephemeris, settings.filter.biases, settings.targets.candidates, unknowns_),
      accelerometer_(settings.accelerometer, unknowns_),
      filter_(forces_, with_least_doubt(plan_.prior), unknowns_, model_, accelerometer_,
              {settings.filter.edit_sigma, settings.filter.find_manoeuvres, settings.filter.smooth}),
      planner_(world.ephemeris, settings.targets, fov),
      last_agreement_(plan_.prior.epoch) {}

std::vector<Look> Navigator::plan_looks(const Epoch& epoch, std::span<const Thrust> readings,
                                        const std::optional<Pointing>& pointing) {
  filter_.coast_to(epoch, readings);
  return planner_.plan(filter_.belief(), model_, std::sqrt(filter_.orbit().covariance.topLeftCorner<3, 3>().trace()),
                       pointing);
}

std::vector<PositionFix> Navigator::fix(std::span<const Sighting> sightings) const {
  std::vector<PositionFix> fixes;
  State rough = filter_.belief().state();
  // Twice, so that a poor estimate leaves no trace in the corrections and weights.
  for (int pass = 0; pass < 2; ++pass) {
    std::vector<LineOfSight> lines;
    for (const Sighting& sighting : sightings) lines.push_back(line_of_sight(world_.ephemeris, sighting, rough));
    fixes.clear();
    for (const Method method : all_methods) {
      if (const auto fix = triangulate(method, lines, rough.position, settings_.fatal_angle_deg * degree))
        fixes.push_back(*fix);
    }
    if (!fixes.empty()) rough.position = fixes.back().position;
  }
  return fixes;
}

/// Moves to the best fix, with doubt enough to cover the move. With no fix it can only doubt itself more.
void Navigator::restart(NavReport& report) {
  const StateEstimate now = filter_.belief().orbit();
  if (report.fixes.empty()) {
    if (!has_started_) return;
    filter_.start_again({}, restart_inflation * now.covariance);
    report.events.emplace_back("the filter kept rejecting sightings, and widened its covariance");
  } else {
    const PositionFix& fix = report.fixes.back();
    const Vector3 move = fix.position - now.state.position;
    const Matrix3 claimed = now.covariance.topLeftCorner<3, 3>();
    const bool prior_is_better = claimed.trace() < fix.covariance.trace() &&
                                 mahalanobis_squared(move, claimed + fix.covariance) < credible_chi_square;
    if (!has_started_ && prior_is_better) return;
    const double drift = has_started_ ? 2 * move.norm() / (now.epoch - last_agreement_) : 0;
    Matrix6 doubt = Matrix6::Zero();
    doubt.topLeftCorner<3, 3>() = restart_inflation * fix.covariance + move.squaredNorm() * Matrix3::Identity();
    doubt.bottomRightCorner<3, 3>() = square(drift) * Matrix3::Identity();
    filter_.start_again({move}, doubt);
    report.events.push_back(fmt::format("the filter {} from a fix, {:.0f} km from its estimate",
                                        has_started_ ? "kept rejecting sightings, and started again" : "started",
                                        move.norm()));
  }
  rejections_.clear();
}

/// A far planet agrees with almost any estimate, so only the two nearest bodies can call for a restart.
void Navigator::count_rejections(std::span<const Residual> residuals) {
  std::vector<Residual> nearest(residuals.begin(), residuals.end());
  const Belief& belief = filter_.belief();
  std::ranges::sort(nearest, {}, [&](const Residual& residual) { return model_.range_of(belief, residual.body); });
  nearest.resize(std::min<std::size_t>(nearest.size(), 2));
  for (const Residual& residual : nearest) {
    int& count = rejections_[residual.body];
    count = residual.verdict.accepted ? 0 : count + 1;
  }
  if (!nearest.empty() &&
      std::ranges::all_of(nearest, [](const Residual& residual) { return residual.verdict.accepted; })) {
    last_agreement_ = belief.epoch;
  }
}

void Navigator::note_absences(std::span<const BodyId> not_found, std::span<const Residual> residuals) {
  // Two bodies that are not much further off fix the position well enough to find a third.
  constexpr double comparable_ranges = 10;
  bool is_lost = false;
  for (const BodyId& body : not_found) {
    // A search can miss a body in one field and find it in another.
    if (std::ranges::count(residuals, body, &Residual::body) > 0) continue;
    const auto accepted_within = [&](double ranges) {
      const double limit = ranges * model_.range_of(filter_.belief(), body);
      return std::ranges::count_if(residuals, [&](const Residual& seen) {
        return seen.verdict.accepted && model_.range_of(filter_.belief(), seen.body) < limit;
      });
    };
    const bool is_explained = accepted_within(comparable_ranges) >= 2;
    planner_.note_absence(body, is_explained);
    is_lost = is_lost || !(is_explained || accepted_within(1) > 0);
  }
  filter_.note_loss(is_lost);
}

void Navigator::steer(NavReport& report) {
  constexpr double rounding = 1e-6;
  const Belief belief = filter_.belief();
  GuidanceSettings& guidance = settings_.guidance;
  const bool is_in_doubt =
      !has_started_ || std::ranges::any_of(rejections_, [](const auto& entry) { return entry.second > 1; });
  if (!guidance.enabled || is_in_doubt || !plan_.aim || plan_.aim->epoch - belief.epoch < rounding) return;
  if (std::erase_if(guidance.burns_h,
                    [&](double hours) { return hours * hour < belief.epoch - plan_.departure + rounding; }) == 0)
    return;

  const auto delta_v = plan_burn(forces_, belief.state(), belief.epoch, *plan_.aim,
                                 unknowns_.disturbance(belief.mean, plan_.aim->epoch - belief.epoch));
  const double size_m_s = delta_v ? delta_v->norm() / metre : 0;
  if (!delta_v || size_m_s < guidance.smallest_burn_m_s || size_m_s > guidance.largest_burn_m_s) {
    report.events.push_back(
        "a burn was skipped: " +
        (delta_v ? fmt::format("{:.3g} m/s is outside the allowed sizes", size_m_s) : delta_v.reason()));
    return;
  }
  report.burn = burn(*delta_v);
}

Burn Navigator::burn(const Vector3& delta_v) {
  filter_.burn(delta_v, burn_covariance(delta_v, settings_.thrusters));
  filter_.keep();
  return {delta_v, filter_.orbit()};
}

NavReport Navigator::update(std::vector<Sighting> sightings, std::span<const BodyId> not_found) {
  // A search can find one body in two fields. The surer sighting stays.
  std::ranges::stable_sort(sightings, {}, [](const Sighting& sighting) { return sighting.covariance.trace(); });
  const auto when_and_what = [](const Sighting& sighting) { return std::pair(sighting.epoch, sighting.body); };
  std::ranges::stable_sort(sightings, {}, when_and_what);
  sightings.erase(std::ranges::unique(sightings, {}, when_and_what).begin(), sightings.end());

  NavReport report;
  for (auto first = sightings.begin(); first != sightings.end();) {
    const std::span together(first, std::ranges::upper_bound(sightings, first->epoch, {}, &Sighting::epoch));
    first += std::ssize(together);
    filter_.coast_to(together.front().epoch);
    report.fixes = fix(together);
    if (!has_started_ || std::ranges::any_of(rejections_, [&](const auto& entry) {
          return entry.second >= settings_.filter.restart_after;
        })) {
      restart(report);
    }
    has_started_ = true;
    for (Sighting& sighting : together) {
      planner_.note(sighting);
      if (!settings_.filter.use_radius && !sighting.landmarks) sighting.radius.reset();
    }
    const std::vector<Residual> residuals = filter_.update(together, report.events);
    count_rejections(residuals);
    report.residuals.insert(report.residuals.end(), residuals.begin(), residuals.end());
  }
  note_absences(not_found, report.residuals);
  report.filter = filter_.orbit();
  filter_.keep();
  return report;
}

}  // namespace starloop
