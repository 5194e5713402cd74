#include "controller/nodes/truth/spacecraft.hpp"

#include <cmath>

#include "controller/nodes/platform/platform.hpp"
#include "ephem/dynamics/centres.hpp"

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
      epoch_(rig.trajectory.epoch),
      pushes_(rig.run.seed, "disturbances"),
      burns_(rig.run.seed, "burns"),
      push_ends_(epoch_),
      misalignment_(rotation_about(rig.pointing.misalignment_arcsec * arcsec *
                                   Random(rig.run.seed, "misalignment").normal_vector())),
      clock_offset_(rig.disturbances.clock_sigma_s * Random(rig.run.seed, "clock").normal()),
      accelerometer_(rig.nav.accelerometer, rig.run.seed) {
  if (const auto file = file_of(rig.trajectory, world)) {
    epoch_ = epoch_of_set(rig, 0);
    path_.emplace(*file, epoch_, last_epoch(rig), world, rig.forces);
    return;
  }
  state_ = injected(first_state(rig.trajectory, world, rig.forces), rig.injection,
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
  if (path_) {
    state_ = path_->state_at(epoch);
    std::ranges::copy(path_->thrust_over(epoch_, epoch), std::back_inserter(pushes_felt_));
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
  pushes_felt_.push_back({epoch_, epoch_ + Thrust::instant, flown});
  return flown;
}

const BodyModel& Spacecraft::body_that_matters() const {
  const BodyId& given = rig_.trajectory.centre;
  if (given != Body::earth && given != Body::sun) return world_.ephemeris.model(given);
  if (!rig_.trajectory.is_given()) return centre_at(world_, epoch_, state_.position);
  constexpr int samples = 40;
  const Epoch start = epoch_of_set(rig_, 0);
  std::map<const BodyModel*, int> counts;
  State state = path_ ? State{} : first_state(rig_.trajectory, world_, rig_.forces);
  Epoch before = rig_.trajectory.epoch;
  for (int sample = 0; sample < samples; ++sample) {
    const Epoch epoch = start + (last_epoch(rig_) - start) * sample / (samples - 1);
    state = path_ ? path_->state_at(epoch) : propagate(forces_, state, std::exchange(before, epoch), epoch);
    for (const BodyModel* body : lineage_of(world_.ephemeris, centre_at(world_, epoch, state.position))) ++counts[body];
  }
  std::erase_if(counts, [](const auto& entry) { return 4 * entry.second < 3 * samples; });
  return *std::ranges::max_element(counts, {}, [this](const auto& entry) {
            return lineage_of(world_.ephemeris, *entry.first).size();
          })->first;
}

MissionPlan Spacecraft::mission_plan() const {
  Random random(rig_.run.seed, "prior");
  const double position_error = rig_.prior.position_error_km;
  const double velocity_error = rig_.prior.velocity_error_m_s * metre;
  const State error{position_error * random.direction(), velocity_error * random.direction()};
  MissionPlan plan{rig_.trajectory.epoch, {epoch_, state_ + error, prior_covariance(rig_.prior)}, std::nullopt};
  // A file's last state is the truth, which must not reach nav as an aim point.
  if (path_ || !rig_.trajectory.is_given() || !platform_of(rig_.telescope)->flies()) return plan;
  const Epoch arrival = last_epoch(rig_);
  plan.aim = {
      arrival,
      propagate(forces_, first_state(rig_.trajectory, world_, rig_.forces), rig_.trajectory.epoch, arrival).position};
  return plan;
}

ByShot<TrueScene> Spacecraft::point(const Pointing& commanded, std::uint64_t first_frame) const {
  Random random(rig_.run.seed, "pointing", first_frame);
  const PointingErrors& errors = rig_.pointing;
  const Matrix3 first =
      rotation_about(errors.error_deg * degree * random.normal_vector()) * camera_from_icrf(commanded);
  const Matrix3 second = rotation_about(boresight_shift()) * misalignment_ *
                         rotation_about(errors.jitter_arcsec * arcsec * random.normal_vector()) * first;
  TrueScene scene = scene_at(epoch_);
  scene.turn_rate = errors.drift_arcsec_s * arcsec * random.normal_vector();
  ByShot<TrueScene> scenes{scene, scene};
  for (const Shot shot : {Shot::stars, Shot::body}) {
    scenes[shot].shot = shot;
    scenes[shot].frame = frame_number(first_frame, shot);
    scenes[shot].camera_from_icrf = shot == Shot::stars ? first : second;
  }
  return scenes;
}

Vector3 Spacecraft::boresight_shift() const {
  return upset_at(rig_.faults, epoch_ - rig_.trajectory.epoch).boresight_shift * Vector3::UnitY();
}

TrueScene Spacecraft::scene_at(const Epoch& on_board) const {
  const Upset upset = upset_at(rig_.faults, epoch_ - rig_.trajectory.epoch);
  const Epoch epoch = on_board - clock_offset_ - upset.clock_offset;
  return {.epoch = epoch,
          .state = propagate(forces_, state_, epoch_, epoch, disturbance_),
          .impairments = upset.impairments};
}

}  // namespace starloop
