#include "nav/look_planner.hpp"

#include <algorithm>
#include <cmath>

namespace starloop {
namespace {

// Each absence suggests that the estimate is worse than it claims.
constexpr double doubt_per_absence = 10;
constexpr int most_doubted_absences = 8;

}  // namespace

double LookPlanner::reach_of(const Head& head, const Epoch& epoch) const {
  return head.direction ? settings_.slew_rate_deg_s * degree * (epoch - head.since) : pi;
}

void LookPlanner::add_looks(std::vector<Look>& looks, const ApparentBody& body, const Belief& belief,
                            const Observer& observer) {
  ++records_[body.body].misses;  // until note() hears of it
  const int absences = records_[body.body].absences;
  const double claimed = belief.root.topLeftCorner<3, 3>().norm();
  const double sigma =
      std::min(body.distance, claimed * std::pow(doubt_per_absence, std::min(absences, most_doubted_absences)));
  const auto look_along = [&](const Vector3& direction) {
    looks.push_back({belief.epoch, body.body, {ra_dec_of(direction), 0}, belief.state(), sigma});
  };
  const Vector3 centre = aim_at(body, fov_);
  look_along(centre);
  const bool may_be_out_of_field = 3 * sigma / body.distance > fov_ / 2;
  for (int step = 1; absences > 0 && may_be_out_of_field && step <= settings_.search_looks; ++step) {
    const Vector3 direction = search_field(centre, fov_, (absences - 1) * settings_.search_looks + step);
    if (angle_between(direction, -observer.from_sun) >= settings_.sun_keepout_deg * degree) look_along(direction);
  }
}

std::vector<Look> LookPlanner::plan(const Belief& belief, const SightingModel& model) {
  const Epoch& epoch = belief.epoch;
  const Observer observer = observer_at(ephemeris_, epoch, belief.state());
  std::vector<ApparentBody> targets = visible_targets(ephemeris_, observer, settings_);
  std::vector<Head*> free_heads(heads_.size());
  std::ranges::transform(heads_, free_heads.begin(), [](Head& head) { return &head; });

  Belief expected = belief;
  const auto after_sighting = [&](const ApparentBody& body) {
    const double sigma = records_[body.body].sigma;
    const Matrix3 covariance = square(sigma) * (Matrix3::Identity() - body.direction * body.direction.transpose());
    Observation observation = model.observe(expected, {epoch, body.body, body.direction, covariance}, 0);
    observation.residual.setZero();
    return updated(expected, observation);
  };
  // A body that keeps being missed gives way to others in the end.
  const auto worth = [&](const ApparentBody& body) {
    return information_gained(expected, after_sighting(body)) / square(1 + records_[body.body].misses);
  };

  std::vector<Look> looks;
  while (!free_heads.empty() && !targets.empty()) {
    const auto best = std::ranges::max_element(targets, {}, worth);
    const ApparentBody body = *best;
    targets.erase(best);
    // A head that is left idle keeps its time, so any body comes within reach in the end.
    const auto slew = [&](const Head* head) {
      return head->direction ? angle_between(*head->direction, body.direction) : pi / 2;
    };
    const auto head = std::ranges::min_element(free_heads, {}, [&](const Head* other) {
      return slew(other) + (slew(other) > reach_of(*other, epoch) ? pi : 0);
    });
    if (slew(*head) > reach_of(**head, epoch)) continue;
    **head = {body.direction, epoch};
    free_heads.erase(head);
    expected = after_sighting(body);
    add_looks(looks, body, belief, observer);
  }
  return looks;
}

void LookPlanner::note(const Sighting& sighting) {
  records_[sighting.body] = {0, 0, std::sqrt(sighting.covariance.trace() / 2)};
}

}  // namespace starloop
