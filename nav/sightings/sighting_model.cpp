#include "nav/sightings/sighting_model.hpp"

#include <cmath>

#include "ephem/sky/apparent.hpp"

namespace starloop {
namespace {

// A body too small for a limb fit is placed by its centre of light, which is good to this share of its radius.
constexpr double photocentre_error_radii = 0.02;
// Any camera resolves a body this large, even if it reports no radius.
constexpr double largest_point_radius = 0.2 * degree;
// A limb fit's radius drifts this many times as far as its centre.
constexpr double radius_drift_ratio = 2;
// The biases in km suit a moon or a planet. A small body has no more than these shares of its radius.
constexpr double most_height_radii = 0.01;
constexpr double most_drift_radii = 0.002;

/// Toward the Sun and across that. A limb's errors keep their place on these axes from one sighting to the next.
Matrix23 sunward_axes(const ApparentBody& body) {
  const Vector3 side = cross(body.direction, body.body_to_sun);
  if (side.isZero()) return tangent_axes(body.direction);
  Matrix23 axes;
  axes << cross(side, body.direction).normalized().transpose(), side.normalized().transpose();
  return axes;
}

}  // namespace

SightingModel::SightingModel(const Ephemeris& ephemeris, const BiasSettings& settings, std::span<const BodyId> bodies,
                             Unknowns& unknowns)
    : ephemeris_(ephemeris), settings_(settings) {
  for (Slot& slot : alignment_)
    slot = unknowns.add({.sigma = settings.alignment_sigma_arcsec * arcsec, .treatment = settings.alignment});
  clock_ = unknowns.add({.sigma = settings.clock_sigma_s, .treatment = settings.clock});
  for (const BodyId& body : bodies) {
    for (Slot& slot : limbs_[body].drift) slot = unknowns.add({1, settings.limb_time_h * hour, settings.limb});
    const double height_sigma =
        std::min(settings.limb_height_sigma_km, most_height_radii * ephemeris.model(body).radius());
    limbs_[body].height = unknowns.add({.sigma = height_sigma, .treatment = settings.limb});
  }
}

double SightingModel::range_of(const Belief& belief, const BodyId& body) const {
  return (ephemeris_.geocentric(body, belief.epoch) - belief.state()).position.norm();
}

Observation SightingModel::observe(const Belief& belief, const Sighting& sighting, double up_pa) const {
  const State state = belief.state();
  const ApparentBody body = apparent_body(ephemeris_, sighting.body, observer_at(ephemeris_, sighting.epoch, state));
  const Matrix23 axes = sunward_axes(body);
  const double radius = body.angular_radius();
  const auto [angles, covariance] = offset_of(sighting, axes);

  Vector3 residual(angles.x(), angles.y(), sighting.radius ? sighting.radius->value - radius : 0);
  Matrix3 by_position;
  by_position << -axes / body.distance, std::tan(radius) / body.distance * body.direction.transpose();
  Matrix partials = Matrix::Zero(3, belief.mean.size());
  partials.leftCols<3>() = by_position;

  // Each bias is linear, so its present value comes straight off the residual.
  const auto add_bias = [&](const Slot& slot, const Vector3& effect) {
    if (!slot) return;
    partials.col(*slot) = effect;
    residual -= belief.mean[*slot] * effect;
  };
  const Matrix3 camera = camera_from_icrf({ra_dec_of(body.direction), up_pa});
  for (int axis = 0; axis < 2; ++axis)
    add_bias(alignment_[axis], Vector3(axes.row(0).dot(camera.row(axis)), axes.row(1).dot(camera.row(axis)), 0));
  add_bias(clock_, by_position * (state.velocity - ephemeris_.geocentric(sighting.body, sighting.epoch).velocity));

  const auto limb = limbs_.find(sighting.body);
  if (limb != limbs_.end() && limb->second.drift.front()) {
    add_bias(limb->second.height, Vector3::UnitZ() / (body.distance * std::cos(radius)));
    const double drift_km = std::min(settings_.limb_sigma_km, most_drift_radii * body.model->radius());
    const double of_disk = std::hypot(settings_.limb_sigma_arcsec * arcsec, drift_km / body.distance);
    const double drift = sighting.radius || radius > largest_point_radius ? of_disk : photocentre_error_radii * radius;
    for (int axis = 0; axis < 3; ++axis)
      add_bias(limb->second.drift[axis], (axis == 2 ? radius_drift_ratio : 1) * drift * Vector3::Unit(axis));
  }
  const int rows = sighting.radius ? 3 : 2;
  return {residual.head(rows), partials.topRows(rows), covariance.topLeftCorner(rows, rows)};
}

}  // namespace starloop
