#pragma once

#include <vector>

#include "ephem/dynamics/surroundings.hpp"

namespace starloop {

// Which body a spacecraft is near. The bodies form a tree, with the Sun at its root and each within its parent's reach.

/// One step through that tree, from the centre of `now`: up when `position` is out of its reach, or down into a
/// child's. It is the same centre when neither holds.
const BodyModel& next_centre(const Ephemeris& ephemeris, const BodyModel& centre, Surroundings& now,
                             const Vector3& position);

/// The innermost body that has this place within its reach.
const BodyModel& centre_at(const World& world, const Epoch& epoch, const Vector3& geocentric);

/// The longest step in time that cannot pass by a child of the centre unseen.
double longest_step_by_children(const Ephemeris& ephemeris, const BodyModel& centre, Surroundings& now,
                                const State& state);

/// A body, its parent and so on, up to the Sun.
std::vector<const BodyModel*> lineage_of(const Ephemeris& ephemeris, const BodyModel& body);

}  // namespace starloop
