#include "controller/truth/spacecraft.hpp"

#include <cmath>

namespace starloop {
namespace {

// The unmodelled acceleration is redrawn this often in its time constant, on a grid that no other setting moves.
constexpr double pushes_per_time_constant = 24;

/// The sum of the faults that act before the frame is read out.
struct Upset {
  Impairments impairments;
  double clock_offset = 0;
  double boresight_shift = 0;
};

Upset upset_at(std::span<const Fault> faults, double elapsed) {
  Upset sum;
  Impairments& impairments = sum.impairments;
  for (const Fault& fault : faults) {
    if (!is_active(fault, elapsed)) continue;
    if (fault.kind == FaultKind::sun_blinding) impairments.sun_angle = fault.sun_angle_deg * degree;
    if (fault.kind == FaultKind::false_stars) impairments.false_stars += fault.count;
    if (fault.kind == FaultKind::radiation_hits) impairments.upsets.radiation_hits += fault.count;
    if (fault.kind == FaultKind::defocus)
      impairments.upsets.defocus_px = std::hypot(impairments.upsets.defocus_px, fault.blur_px);
    if (fault.kind == FaultKind::clock_offset) sum.clock_offset += fault.offset_s;
    if (fault.kind == FaultKind::boresight_shift) sum.boresight_shift += fault.shift_arcsec * arcsec;
  }
  return sum;
}

State injected(State state, const InjectionErrors& errors, Random random) {
  state.velocity += errors.speed_error_m_s * metre * state.velocity.normalized();
  return state + State{errors.position_sigma_km * random.normal_vector(),
                       errors.velocity_sigma_m_s * metre * random.normal_vector()};
}

}  // namespace

Spacecraft::Spacecraft(const Rig& rig, const World& world)
    : rig_(rig),
      world_(world),
      forces_(world, rig.forces),
      table_(table_of(rig.trajectory, world.earth_orientation)),
      epoch_(rig.trajectory.epoch),
      pushes_(rig.run.seed, "disturbances"),
      burns_(rig.run.seed, "burns"),
      push_ends_(epoch_),
      misalignment_(rotation_about(rig.pointing.misalignment_arcsec * arcsec *
                                   Random(rig.run.seed, "misalignment").normal_vector())),
      clock_offset_(rig.disturbances.clock_sigma_s * Random(rig.run.seed, "clock").normal()) {
  if (table_) return;
  state_ = injected(first_state(rig.trajectory, world.ephemeris), rig.injection,
                    {static_cast<std::uint64_t>(rig.run.seed), "injection"});
  disturbance_.acceleration = rig.disturbances.acceleration_sigma_m_s2 * metre * pushes_.normal_vector();
  disturbance_.radiation_coefficient =
      rig.forces.radiation_coefficient * rig.disturbances.radiation_error_percent / 100;
}

void Spacecraft::draw_next_push() {
  const double kept = std::exp(-1 / pushes_per_time_constant);
  const double fresh = rig_.disturbances.acceleration_sigma_m_s2 * metre * std::sqrt(1 - square(kept));
  disturbance_.acceleration = kept * disturbance_.acceleration + fresh * pushes_.normal_vector();
  push_ends_ = push_ends_ + rig_.disturbances.acceleration_time_h * hour / pushes_per_time_constant;
}

void Spacecraft::fly_to(const Epoch& epoch) {
  if (table_) {
    state_ = state_at(*table_, epoch, world_.ephemeris);
    epoch_ = epoch;
  }
  while (epoch_ < epoch) {
    if (push_ends_ <= epoch_) draw_next_push();
    const Epoch next = std::min(epoch, push_ends_);
    state_ = propagate(forces_, state_, epoch_, next, disturbance_);
    epoch_ = next;
  }
}

Vector3 Spacecraft::burn(const Vector3& commanded) {
  Vector3 flown = commanded + Matrix3(root_of(burn_covariance(commanded, rig_.nav.thrusters))) * burns_.normal_vector();
  state_.velocity += flown;
  return flown;
}

MissionPlan Spacecraft::mission_plan() const {
  Random random(rig_.run.seed, "prior");
  const double position_error = rig_.prior.position_error_km;
  const double velocity_error = rig_.prior.velocity_error_m_s * metre;
  const State error{position_error * random.direction(), velocity_error * random.direction()};
  MissionPlan plan{rig_.trajectory.epoch, {epoch_, state_ + error, prior_covariance(rig_.prior)}, std::nullopt};
  // The end of an OEM is the truth itself, and no plan.
  if (table_ || rig_.telescope.enabled) return plan;
  const Epoch arrival = epoch_of_set(rig_, set_count(rig_.schedule) - 1);
  plan.aim = {
      arrival,
      propagate(forces_, first_state(rig_.trajectory, world_.ephemeris), rig_.trajectory.epoch, arrival).position};
  return plan;
}

std::array<TrueScene, 2> Spacecraft::point(const Pointing& commanded, std::uint64_t first_frame) const {
  Random random(rig_.run.seed, "pointing", first_frame);
  const PointingErrors& errors = rig_.pointing;
  const Matrix3 first =
      rotation_about(errors.error_deg * degree * random.normal_vector()) * camera_from_icrf(commanded);
  const Upset upset = upset_at(rig_.faults, epoch_ - rig_.trajectory.epoch);
  const Matrix3 shift = rotation_about(upset.boresight_shift * Vector3::UnitY());
  const Matrix3 second =
      shift * misalignment_ * rotation_about(errors.jitter_arcsec * arcsec * random.normal_vector()) * first;
  const Vector3 turn_rate = errors.drift_arcsec_s * arcsec * random.normal_vector();
  // The shutter opens when the on-board clock reads the present epoch.
  const Epoch epoch = epoch_ - clock_offset_ - upset.clock_offset;
  const State state = propagate(forces_, state_, epoch_, epoch, disturbance_);
  return {TrueScene{epoch, first_frame, Shot::stars, state, first, turn_rate, upset.impairments},
          TrueScene{epoch, first_frame + 1, Shot::body, state, second, turn_rate, upset.impairments}};
}

}  // namespace starloop
