#include "ephem/dynamics/centres.hpp"

#include <algorithm>
#include <limits>

namespace starloop {
namespace {

constexpr std::size_t deepest = 8;

/// Most orbits are about Earth and well short of the Moon, and need no ephemeris to tell.
bool is_plainly_near_earth(const Ephemeris& ephemeris, const BodyModel& centre, const Vector3& position) {
  constexpr double short_of_the_moon = 250'000;
  return centre.naif_id == naif_earth && position.squaredNorm() < square(short_of_the_moon) &&
         std::ranges::count(ephemeris.bodies(), naif_earth, &BodyModel::parent) <= 1;
}

bool is_child_now(const Ephemeris& ephemeris, const BodyModel& body, const BodyModel& centre, const Surroundings& now) {
  return body.parent == centre.naif_id && ephemeris.covers(body, now.epoch());
}

}  // namespace

const BodyModel& next_centre(const Ephemeris& ephemeris, const BodyModel& centre, Surroundings& now,
                             const Vector3& position) {
  if (is_plainly_near_earth(ephemeris, centre, position)) return centre;
  const BodyModel* parent = ephemeris.parent_of(centre);
  if (parent != nullptr && position.norm() > reach_of(centre, *parent, now.position_of(*parent).norm())) return *parent;
  const BodyModel* next = &centre;
  double nearest = std::numeric_limits<double>::infinity();
  for (const BodyModel& body : ephemeris.bodies()) {
    if (!is_child_now(ephemeris, body, centre, now)) continue;
    const Vector3 place = now.position_of(body);
    const double distance = (place - position).norm();
    if (distance >= std::min(nearest, reach_of(body, centre, place.norm()))) continue;
    nearest = distance;
    next = &body;
  }
  return *next;
}

const BodyModel& centre_at(const World& world, const Epoch& epoch, const Vector3& geocentric) {
  const Ephemeris& ephemeris = world.ephemeris;
  const BodyModel* centre = &ephemeris.model(Body::earth);
  for (std::size_t steps = 0; steps < deepest; ++steps) {
    Surroundings now(world, *centre, epoch, 0);
    const BodyModel& next =
        next_centre(ephemeris, *centre, now, geocentric - ephemeris.geocentric(centre->naif_id, epoch).position);
    if (&next == centre) break;
    centre = &next;
  }
  return *centre;
}

double longest_step_by_children(const Ephemeris& ephemeris, const BodyModel& centre, Surroundings& now,
                                const State& state) {
  constexpr double share_of_the_way = 0.5;
  double longest = std::numeric_limits<double>::infinity();
  if (is_plainly_near_earth(ephemeris, centre, state.position)) return longest;
  for (const BodyModel& body : ephemeris.bodies()) {
    if (!is_child_now(ephemeris, body, centre, now)) continue;
    longest = std::min(longest, share_of_the_way * (now.position_of(body) - state.position).norm() /
                                    (now.rough_velocity_of(body) - state.velocity).norm());
  }
  return longest;
}

std::vector<const BodyModel*> lineage_of(const Ephemeris& ephemeris, const BodyModel& body) {
  std::vector<const BodyModel*> lineage;
  for (const BodyModel* next = &body; next != nullptr && lineage.size() < deepest; next = ephemeris.parent_of(*next))
    lineage.push_back(next);
  return lineage;
}

}  // namespace starloop
