#include "controller/nodes/truth/answer_key.hpp"

#include <algorithm>
#include <set>

#include "ephem/dynamics/centres.hpp"

namespace starloop {
namespace {

// Twice what the camera reports, so that each of its stars has its true place here.
constexpr std::size_t true_star_count = 2 * most_marked_stars;

std::vector<BodyId> charted_bodies(const BodyModel& centre, const Rig& rig, const Ephemeris& ephemeris) {
  std::vector<BodyId> bodies{centre.id};
  for (const BodyModel& body : ephemeris.bodies()) {
    const bool is_of_interest = body.id == Body::moon || std::ranges::count(rig.nav.targets.candidates, body.id) > 0;
    if (body.parent == centre.naif_id && is_of_interest) bodies.push_back(body.id);
  }
  return bodies;
}

}  // namespace

AnswerKey::AnswerKey(const Rig& rig, const World& world, const BodyModel& centre)
    : world_(world),
      platform_(platform_of(rig.telescope)),
      catalogue_(load_stars(rig.data)),
      lens_(pictured_lens(rig)),
      charted_(charted_bodies(centre, rig, world.ephemeris)) {}

SetRecord AnswerKey::set_at(std::size_t index, const Epoch& epoch, const State& state) const {
  SetRecord set{index, epoch, state, world_.ephemeris.geocentric(Body::moon, epoch).position};
  set.near = centre_at(world_, epoch, state.position).id;
  for (const BodyId& body : charted_) set.bodies.push_back({body, world_.ephemeris.geocentric(body, epoch)});
  return set;
}

LookRecord AnswerKey::look_of(const Order& order, const ByShot<TrueScene>& scenes) const {
  const TrueView view = platform_->view_of(order.look.body, scenes[Shot::body], world_);
  const TrueScene& scene = scenes[Shot::stars];
  LookRecord record;
  record.order = order;
  record.truth.pointing = pointing_of(lens_, scene.camera_from_icrf);
  record.truth.direction = view.direction;
  record.true_radius = view.radius;
  record.true_distance = view.distance;
  record.target_from_icrf = view.target_from_icrf;
  for (const TrueScene& shot : scenes.each)
    record.truth.frames.push_back({shot.frame, shot.epoch, shot.state, shot.camera_from_icrf});
  for (const PredictedStar& star :
       predict_stars({catalogue_, view.observer}, scene.camera_from_icrf, lens_, true_star_count))
    record.truth.stars.push_back(star.pixel);
  return record;
}

double AnswerKey::separation_in(const SetRecord& set) const {
  std::set<BodyId> bodies;
  for (const LookRecord& record : set.looks) bodies.insert(record.order.look.body);
  bodies.erase(Body::satellite);
  std::vector<Vector3> ways(bodies.size());
  std::ranges::transform(bodies, ways.begin(), [&](const BodyId& body) -> Vector3 {
    return world_.ephemeris.geocentric(body, set.epoch).position - set.truth.position;
  });
  std::ranges::sort(ways, {}, [](const Vector3& way) { return way.norm(); });
  return ways.size() >= 2 ? angle_between(ways[0], ways[1]) : NAN;
}

}  // namespace starloop
