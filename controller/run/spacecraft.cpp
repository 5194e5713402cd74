#include "controller/run/spacecraft.hpp"

#include "ephem/core/random.hpp"
#include "ephem/dynamics/propagator.hpp"

namespace starloop {

Spacecraft::Spacecraft(const Rig& rig, const World& world)
    : rig_(rig),
      forces_(world, rig.forces),
      epoch_(rig.trajectory.epoch),
      state_{rig.trajectory.position_km, rig.trajectory.velocity_km_s} {}

void Spacecraft::fly_to(const Epoch& epoch) {
  state_ = propagate(forces_, state_, epoch_, epoch);
  epoch_ = epoch;
}

Prior Spacecraft::prior() const {
  Random random(rig_.run.seed, "prior");
  const double position_error = rig_.prior.position_error_km;
  const double velocity_error = rig_.prior.velocity_error_m_s * metre;
  const State error{position_error * random.direction(), velocity_error * random.direction()};
  return {epoch_, state_ + error, position_error / std::numbers::sqrt3, velocity_error / std::numbers::sqrt3};
}

std::array<TrueScene, 2> Spacecraft::point(const Pointing& commanded, std::uint64_t first_frame) const {
  Random random(rig_.run.seed, "pointing", first_frame);
  const PointingErrors& errors = rig_.pointing;
  const Matrix3 first =
      rotation_about(errors.error_deg * degree * random.normal_vector()) * camera_from_icrf(commanded);
  const Matrix3 second = rotation_about(errors.jitter_arcsec * arcsec * random.normal_vector()) * first;
  const Vector3 turn_rate = errors.drift_arcsec_s * arcsec * random.normal_vector();
  return {TrueScene{epoch_, first_frame, Shot::stars, state_, first, turn_rate},
          TrueScene{epoch_, first_frame + 1, Shot::body, state_, second, turn_rate}};
}

}  // namespace starloop
