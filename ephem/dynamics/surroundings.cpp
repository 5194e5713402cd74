#include "ephem/dynamics/surroundings.hpp"

#include <algorithm>
#include <cmath>

namespace starloop {

Surroundings::Surroundings(const World& world, const BodyModel& centre, const Epoch& start, double span,
                           double node_spacing)
    : world_(&world),
      bodies_(world.ephemeris.bodies()),
      centre_(&centre),
      start_(start),
      span_(span),
      intervals_(std::max(1.0, std::ceil(std::abs(span) / node_spacing))) {}

void Surroundings::move_to(double elapsed) {
  const double place = span_ == 0 ? 0 : elapsed / span_ * intervals_;
  const double interval = std::clamp(std::floor(place), 0.0, intervals_ - 1);
  elapsed_ = elapsed;
  interval_ = static_cast<std::int64_t>(interval);
  share_ = place - interval;
}

Vector3 Surroundings::position_of(const BodyModel& body) {
  if (&body == centre_) return Vector3::Zero();
  const State& before = state_at(interval_, body);
  if (share_ == 0) return before.position;
  const State& after = state_at(interval_ + 1, body);
  // Hermite's cubic.
  const double rest = 1 - share_;
  return before.position + square(share_) * (1 + 2 * rest) * (after.position - before.position) +
         span_ / intervals_ * share_ * rest * (rest * before.velocity - share_ * after.velocity);
}

Vector3 Surroundings::rough_velocity_of(const BodyModel& body) {
  return &body == centre_ ? Vector3::Zero() : state_at(interval_, body).velocity;
}

Matrix3 Surroundings::itrf_from_icrf() {
  const Matrix3& before = rotation_at(interval_);
  if (share_ == 0) return before;
  std::optional<Vector3>& turn = node(interval_).turn_to_next;
  if (!turn) turn = rotation_vector_of(rotation_at(interval_ + 1) * before.transpose());
  return rotation_about(share_ * *turn) * before;
}

Surroundings::Node& Surroundings::node(std::int64_t index) {
  Node& slot = nodes_[static_cast<std::size_t>(index) % nodes_.size()];
  if (slot.index != index) slot = {.index = index};
  return slot;
}

Epoch Surroundings::epoch_of(std::int64_t index) const {
  return start_ + static_cast<double>(index) / intervals_ * span_;
}

const State& Surroundings::state_at(std::int64_t index, const BodyModel& body) {
  Node& known = node(index);
  known.bodies.resize(bodies_.size());
  std::optional<State>& state = known.bodies[&body - bodies_.data()];
  if (!state) {
    const Epoch when = epoch_of(index);
    if (!known.barycentric_centre) known.barycentric_centre = world_->ephemeris.barycentric(centre_->naif_id, when);
    state = world_->ephemeris.barycentric(body.naif_id, when) - *known.barycentric_centre;
  }
  return *state;
}

const Matrix3& Surroundings::rotation_at(std::int64_t index) {
  std::optional<Matrix3>& rotation = node(index).itrf_from_icrf;
  if (!rotation) rotation = world_->earth_orientation.itrf_from_icrf(epoch_of(index));
  return *rotation;
}

}  // namespace starloop
