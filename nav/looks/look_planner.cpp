#include "nav/looks/look_planner.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ephem/core/rotations.hpp"

namespace starloop {
namespace {

// Each absence suggests that the estimate is worse than it claims.
constexpr double doubt_per_absence = 10;
constexpr int most_doubted_absences = 8;
// Ground may fail to match only because it is plain, and a wide search of it is slow.
constexpr double doubt_per_failed_match = 3;
constexpr double most_doubted_matches = 5;

}  // namespace

/// Drops a body that a camera with a given pointing can see in neither way.
void LookPlanner::choose_techniques(const Belief& belief, const SightingModel& model, const Observer& observer,
                                    std::vector<ApparentBody>& targets, const std::optional<Pointing>& pointing) {
  constexpr double usable_share_of_field = 0.45;
  std::erase_if(targets, [&](const ApparentBody& body) {
    const double beyond_limb =
        pointing ? angle_between(body.direction, direction_of(pointing->centre)) - body.angular_radius() : 0;
    const bool has_outline =
        std::abs(beyond_limb) <= usable_share_of_field * fov_ && shows_outline(body, observer, settings_, fov_);
    const bool has_ground =
        beyond_limb <= usable_share_of_field * fov_ && landmark_aim(body, observer, settings_, fov_);
    records_[body.id()].technique = has_ground
                                        ? (has_outline ? techniques_.better(belief, model, body) : Technique::landmarks)
                                        : Technique::outline;
    return !has_outline && !has_ground;
  });
}

/// It counts as a miss until note() hears of it.
void LookPlanner::note_look(const BodyId& body) {
  ++records_[body].misses;
  techniques_.note_look(body, records_[body].technique);
}

Look LookPlanner::look_at(const ApparentBody& body, const Belief& belief, const Pointing& pointing, double sigma) {
  Look look{belief.epoch, body.id(), pointing, belief.state(), sigma};
  look.by_landmarks = is_by_landmarks(body.id());
  if (look.by_landmarks) {
    const double failures = std::min(techniques_.failures(body.id(), Technique::landmarks), most_doubted_matches);
    look.position_sigma = std::min(body.distance, position_sigma_ * std::pow(doubt_per_failed_match, failures));
  }
  return look;
}

double LookPlanner::reach_of(const Head& head, const Epoch& epoch) const {
  return head.direction ? settings_.slew_rate_deg_s * degree * (epoch - head.since) : pi;
}

/// Each stretch of a horizon fixes one direction, so the looks go all round it, by the golden ratio.
Vector3 LookPlanner::aim_for(const ApparentBody& body, const Observer& observer) {
  if (is_by_landmarks(body.id())) return landmark_aim(body, observer, settings_, fov_).value();
  if (!is_seen_by_horizon(body, settings_, fov_)) return aim_at(body, fov_);
  const std::vector<Vector3> aims = horizon_aims(body, observer, settings_);
  return aims.at(
      static_cast<std::size_t>(std::fmod(horizon_looks_ * std::numbers::phi, 1) * static_cast<double>(aims.size())));
}

/// Gives the look its roll, and says whether the head can be there by its time.
bool LookPlanner::reaches(const Head& head, Look& look, const Observer& observer) const {
  constexpr double time_constants_to_settle = 5;
  const Vector3 aim = direction_of(look.pointing.centre);
  if (!settings_.turns_as_one)
    return !head.direction || angle_between(*head.direction, aim) <= reach_of(head, look.epoch);
  const Matrix3 now = camera_from_icrf({ra_dec_of(head.direction.value_or(aim)), head.up_pa});
  look.pointing = rolled_for_tracker(aim, now, ephemeris_, observer, settings_);
  const Slew slew = settings_.slew_through(turn_between(now, camera_from_icrf(look.pointing)).norm());
  return !head.direction ||
         slew.duration() + time_constants_to_settle * settings_.settling_s <= look.epoch - head.since;
}

std::vector<Look> LookPlanner::plan_in_field(const Belief& belief, const SightingModel& model,
                                             std::span<const ApparentBody> targets, const Pointing& pointing) {
  if (targets.empty()) return {};
  const ApparentBody& best =
      *std::ranges::max_element(targets, {}, [&](const ApparentBody& body) { return worth_of(belief, model, body); });
  const Look look = look_at(best, belief, pointing, position_sigma_);
  note_look(best.id());
  return {look};
}

/// The first is aimed at the body, and any others search around it.
std::vector<Look> LookPlanner::looks_at(const ApparentBody& body, const Belief& belief, const Observer& observer) {
  std::vector<Look> looks;
  const int absences = records_[body.id()].absences;
  const double sigma =
      std::min(body.distance, position_sigma_ * std::pow(doubt_per_absence, std::min(absences, most_doubted_absences)));
  const auto look_along = [&](const Vector3& direction) {
    looks.push_back(look_at(body, belief, {ra_dec_of(direction), 0}, sigma));
  };
  const Vector3 centre = aim_for(body, observer);
  look_along(centre);
  const bool may_be_out_of_field = !is_by_landmarks(body.id()) && 3 * sigma / body.distance > fov_ / 2;
  const int fields = settings_.in_turn ? std::min(1, settings_.search_looks) : settings_.search_looks;
  for (int step = 1; absences > 0 && may_be_out_of_field && step <= fields; ++step) {
    const Vector3 direction = search_field(centre, fov_, (absences - 1) * fields + step);
    if (angle_between(direction, -observer.from_sun) >= settings_.sun_keepout_deg * degree) look_along(direction);
  }
  return looks;
}

Belief LookPlanner::after_sighting(const Belief& belief, const SightingModel& model, const ApparentBody& body) {
  if (is_by_landmarks(body.id()))
    return after_agreeing(belief, model, techniques_.expected(body, Technique::landmarks, belief.epoch));
  const double sigma = records_[body.id()].sigma;
  const Matrix3 covariance = square(sigma) * (Matrix3::Identity() - body.direction * body.direction.transpose());
  return after_agreeing(belief, model, {belief.epoch, body.id(), body.direction, covariance});
}

/// A body that keeps being missed gives way to others in the end.
double LookPlanner::worth_of(const Belief& belief, const SightingModel& model, const ApparentBody& body) {
  return information_gained(belief, after_sighting(belief, model, body)) / square(1 + records_[body.id()].misses);
}

/// A body's worth is shared among the sets that the turn to it takes. Once chosen, it is kept until it is reached.
std::vector<Look> LookPlanner::plan_in_turn(const Belief& belief, const SightingModel& model, const Observer& observer,
                                            std::span<const ApparentBody> targets) {
  Head& head = heads_.front();
  const auto slew = [&head](const Vector3& direction) {
    return head.direction ? angle_between(*head.direction, direction) : 0;
  };
  const double turn_in_a_set = reach_of({head.direction, last_set_.value_or(belief.epoch)}, belief.epoch);
  last_set_ = belief.epoch;
  auto target = std::ranges::find_if(targets, [this](const ApparentBody& body) { return body.id() == turning_to_; });
  if (target == targets.end()) {
    std::vector<double> worths(targets.size());
    std::ranges::transform(targets, worths.begin(), [&](const ApparentBody& body) {
      return worth_of(belief, model, body) / std::max(1.0, std::ceil(slew(body.direction) / turn_in_a_set));
    });
    target = targets.begin() + (std::ranges::max_element(worths) - worths.begin());
  }
  if (target == targets.end()) return {};
  turning_to_ = target->id();
  Look look = looks_at(*target, belief, observer).back();
  if (!reaches(head, look, observer)) return {};
  head = {direction_of(look.pointing.centre), belief.epoch, look.pointing.up_pa};
  ++horizon_looks_;
  turning_to_.reset();
  note_look(look.body);
  return {look};
}

std::vector<Look> LookPlanner::plan(const Belief& belief, const SightingModel& model, double position_sigma,
                                    const std::optional<Pointing>& pointing) {
  position_sigma_ = position_sigma;
  const Epoch& epoch = belief.epoch;
  const Observer observer = observer_at(ephemeris_, epoch, belief.state());
  std::vector<ApparentBody> targets = visible_targets(ephemeris_, observer, settings_, fov_);
  choose_techniques(belief, model, observer, targets, pointing);
  if (pointing) return plan_in_field(belief, model, targets, *pointing);
  if (settings_.in_turn) return plan_in_turn(belief, model, observer, targets);
  std::vector<Head*> free_heads(heads_.size());
  std::ranges::transform(heads_, free_heads.begin(), [](Head& head) { return &head; });

  Belief expected = belief;
  const auto worth = [&](const ApparentBody& body) { return worth_of(expected, model, body); };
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
    expected = after_sighting(expected, model, body);
    std::ranges::copy(looks_at(body, belief, observer), std::back_inserter(looks));
    note_look(body.id());
  }
  return looks;
}

void LookPlanner::note(const Sighting& sighting) {
  techniques_.note(sighting);
  Record& record = records_[sighting.body];
  record.misses = record.absences = 0;
  if (sighting.landmarks) return;
  double variance = sighting.covariance.trace() / 2;
  // A horizon is placed far better than the centre that it implies.
  if (const auto& radius = sighting.radius; radius && settings_.tracker_axis && radius->value > fov_)
    variance -= radius->covariance.squaredNorm() / radius->variance / 2;
  record.sigma = std::sqrt(variance);
}

}  // namespace starloop
