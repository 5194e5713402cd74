#include "nav/looks/techniques.hpp"

namespace starloop {
namespace {

/// A sighting says nothing of one from this many times the height.
constexpr double stale_height_ratio = 1.5;
/// Of a technique's failures, for each look by the other.
constexpr double kept_failures = 0.8;
// What is hoped of a technique before it is tried.
constexpr double hoped_outline_sigma = 3 * arcsec;
constexpr double hoped_relief_km = 0.35;
constexpr double hoped_relief_radii = 0.004;
constexpr double hoped_match_fovs = 5e-5;
constexpr double hoped_map_km = 0.2;
constexpr double hoped_map_radii = 0.002;

/// In the body's radii.
double height_of(double angular_radius) { return 1 / std::sin(angular_radius) - 1; }

void set_covariance(Sighting& sighting, const Eigen::Matrix4d& covariance, double radius) {
  sighting.covariance = covariance.topLeftCorner<3, 3>();
  sighting.radius = {radius, covariance(3, 3), covariance.topRightCorner<3, 1>()};
}

Sighting hoped_for(const ApparentBody& body, Technique technique, const Epoch& epoch, double fov) {
  const Matrix3 along = body.direction * body.direction.transpose();
  const double radius = body.angular_radius();
  const double relief = std::min(hoped_relief_km, hoped_relief_radii * body.model->radius());
  // A short arc says little of its centre.
  const double by_outline =
      std::hypot(hoped_outline_sigma, relief / body.distance) * square(std::max(1.0, 2 * radius / fov));
  Sighting sighting{epoch, body.id(), body.direction, square(by_outline) * (Matrix3::Identity() - along)};
  if (technique == Technique::outline) return sighting;
  const double height = body.distance - body.model->radius();
  const double sigma =
      std::hypot(hoped_match_fovs * fov * height, std::min(hoped_map_km, hoped_map_radii * body.model->radius()));
  // The range comes from how far apart the landmarks are.
  const Matrix3 position = square(sigma) * (Matrix3::Identity() + along / square(std::min(radius, fov / 2) / 2));
  const auto partials = sighting_by_position(body.direction, body.distance, radius);
  set_covariance(sighting, partials * position * partials.transpose(), radius);
  sighting.landmarks.emplace();
  return sighting;
}

/// With the same angular errors, in the body's new direction.
Sighting repeated(Sighting sighting, const ApparentBody& body, const Epoch& epoch) {
  const Vector3 axis = cross(sighting.direction, body.direction).normalized();
  Eigen::Matrix4d turn = Eigen::Matrix4d::Identity();
  turn.topLeftCorner<3, 3>() = rotation_about(angle_between(sighting.direction, body.direction) * axis);
  Eigen::Matrix4d covariance;
  covariance << sighting.covariance, sighting.radius->covariance, sighting.radius->covariance.transpose(),
      sighting.radius->variance;
  set_covariance(sighting, turn * covariance * turn.transpose(), body.angular_radius());
  if (sighting.lasting) sighting.lasting = sighting.lasting->through(turn);
  sighting.epoch = epoch;
  sighting.direction = body.direction;
  return sighting;
}

}  // namespace

Belief after_agreeing(const Belief& belief, const SightingModel& model, const Sighting& sighting) {
  Observation observation = model.observe(belief, sighting, 0);
  observation.residual.setZero();
  return updated(belief, observation);
}

const TechniqueMemory::Memory& TechniqueMemory::memory_of(const BodyId& body, Technique technique) const {
  static const Memory blank;
  const auto found = memories_.find({body, technique});
  return found != memories_.end() ? found->second : blank;
}

Sighting TechniqueMemory::expected(const ApparentBody& body, Technique technique, const Epoch& epoch) const {
  const std::optional<Sighting>& last = memory_of(body.id(), technique).last;
  const bool is_fresh = last && last->radius &&
                        std::abs(std::log(height_of(last->radius->value) / height_of(body.angular_radius()))) <
                            std::log(stale_height_ratio);
  return is_fresh ? repeated(*last, body, epoch) : hoped_for(body, technique, epoch, fov_);
}

Technique TechniqueMemory::better(const Belief& belief, const SightingModel& model, const ApparentBody& body) const {
  const auto worth = [&](Technique technique) {
    return information_gained(belief, after_agreeing(belief, model, expected(body, technique, belief.epoch))) /
           square(1 + failures(body.id(), technique));
  };
  return worth(Technique::landmarks) > worth(Technique::outline) ? Technique::landmarks : Technique::outline;
}

void TechniqueMemory::note_look(const BodyId& body, Technique technique) {
  ++memories_[{body, technique}].failures;
  memories_[{body, technique == Technique::outline ? Technique::landmarks : Technique::outline}].failures *=
      kept_failures;
}

void TechniqueMemory::note(const Sighting& sighting) {
  memories_[{sighting.body, sighting.landmarks ? Technique::landmarks : Technique::outline}] = {sighting};
}

}  // namespace starloop
