#include "nav/sightings/sighting_model.hpp"

#include <cmath>

#include "ephem/sky/apparent.hpp"

namespace starloop {
namespace {

// For a camera that does not say what lasts, this share of a disk's covariance is added as lasting.
constexpr double assumed_lasting_share = 0.25;
// Such a camera's body, if too small for a limb fit, is placed by its centre of light, which is good to this share of
// its radius.
constexpr double photocentre_error_radii = 0.02;
// Any camera resolves a body this large, even if it reports no radius.
constexpr double largest_point_radius = 0.2 * degree;
// A limb fit's radius drifts this many times as far as its centre.
constexpr double radius_drift_ratio = 2;
// The biases in km suit a moon or a planet. A small body has no more than these shares of its radius.
constexpr double most_height_radii = 0.01;
constexpr double most_drift_radii = 0.002;

// The errors of the camera's models are new ones once the line of sight has turned by this, or after this long.
constexpr double new_view_turn = 60 * degree;
constexpr double longest_steady_time = 36 * hour;
// The limb's markings are new ones once the body has turned by this before the camera.
constexpr double renewing_turn = 12 * degree;
// So is a map's warp after this. An orbit meets the same ground again, so the warp's variance counts more than once.
constexpr double new_ground_turn = 30 * degree;
constexpr double warp_repeats = 2;

/// The camera's, and what the settings add.
Matrix3 drifting_errors(const Sighting& sighting, const SightingOffset& offset, const ApparentBody& body,
                        const BiasSettings& settings) {
  const double radius = body.angular_radius();
  if (!sighting.radius && radius <= largest_point_radius)
    return sighting.lasting
               ? offset.lasting.drifting
               : Vector3(1, 1, 0).asDiagonal() * square(photocentre_error_radii * radius) * Matrix3::Identity();
  const double drift_km = std::min(settings.limb_sigma_km, most_drift_radii * body.model->radius());
  const double further = std::hypot(settings.limb_sigma_arcsec * arcsec, drift_km / body.distance);
  Matrix3 lasting = sighting.lasting ? offset.lasting.drifting : assumed_lasting_share * offset.covariance;
  lasting.diagonal() += (further * Vector3(1, 1, radius_drift_ratio)).cwiseAbs2();
  return lasting;
}

/// A point has no radius, and Cholesky's root needs something there.
Matrix3 padded_root(Matrix3 covariance) {
  covariance.diagonal().array() += 1e-9 * covariance.trace() + square(1e-6 * arcsec);
  return lower_root(covariance);
}

/// The part of a sighting's covariance that is its map's shift, from where the camera found itself to be.
Matrix3 shift_errors(const Sighting& sighting, const Matrix23& axes, double body_radius) {
  if (!sighting.radius) return Matrix3::Zero();
  const double radius = sighting.radius->value;
  const Eigen::Matrix<double, 4, 3> whole =
      sighting_by_position(sighting.direction, body_radius / std::sin(radius), radius);
  Matrix3 partials;
  partials << axes * whole.topRows<3>(), whole.row(3);
  return square(sighting.landmarks->map_shift_sigma) * partials * partials.transpose();
}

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
    const auto add_units = [&](std::array<Slot, 3>& slots, Treatment treatment) {
      for (Slot& slot : slots) slot = unknowns.add({.treatment = treatment});
    };
    BodyBiases& own = biases_[body];
    add_units(own.limb.drift, settings.limb);
    add_units(own.limb.steady, settings.limb);
    const double height_sigma =
        std::min(settings.limb_height_sigma_km, most_height_radii * ephemeris.model(body).radius());
    own.height = unknowns.add({.sigma = height_sigma, .treatment = settings.limb});
    if (!has_landmarks(ephemeris.model(body))) continue;
    for (auto* slots : {&own.ground.drift, &own.ground.steady, &own.map_shift}) add_units(*slots, settings.map);
  }
}

void SightingModel::time_biases(Filter& filter) const {
  const Belief& belief = filter.belief();
  for (const auto& [body, own] : biases_) {
    if (!own.limb.drift.front() && !own.ground.drift.front()) continue;
    const State relative = belief.state() - ephemeris_.geocentric(body, belief.epoch);
    const double view_rate = cross(relative.position, relative.velocity).norm() / relative.position.squaredNorm();
    const double spin = ephemeris_.model(body).rotation.meridian[1] * degree / day;
    const double drift_time = settings_.limb_time_h * hour;
    const auto set = [&filter](const std::array<Slot, 3>& slots, double longest, double rate) {
      for (const Slot& slot : slots) {
        if (slot) filter.set_time_constant(*slot, 1 / std::max(1 / longest, rate));
      }
    };
    for (const auto& [lasting, turn] : {std::pair(&own.limb, renewing_turn), {&own.ground, new_ground_turn}}) {
      set(lasting->drift, drift_time, std::hypot(spin, view_rate) / turn);
      set(lasting->steady, std::max(drift_time, longest_steady_time), view_rate / new_view_turn);
    }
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
  const SightingOffset offset = offset_of(sighting, axes);
  Matrix3 white = offset.covariance;

  Vector3 residual(offset.angles.x(), offset.angles.y(), sighting.radius ? sighting.radius->value - radius : 0);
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
  // A turn of the camera moves a fix by landmarks only as far as the ground is away.
  const double leverage = sighting.landmarks ? 1 - std::sin(radius) : 1;
  for (int axis = 0; axis < 2; ++axis)
    add_bias(alignment_[axis],
             leverage * Vector3(axes.row(0).dot(camera.row(axis)), axes.row(1).dot(camera.row(axis)), 0));
  add_bias(clock_, by_position * (state.velocity - ephemeris_.geocentric(sighting.body, sighting.epoch).velocity));

  const auto add_biases = [&](const std::array<Slot, 3>& slots, const Matrix3& root) {
    for (int axis = 0; axis < 3; ++axis) add_bias(slots[axis], root.col(axis));
  };
  const auto add_lasting = [&](const Lasting& slots, const Matrix3& drifting) {
    add_biases(slots.drift, padded_root(drifting));
    add_biases(slots.steady, padded_root(offset.lasting.steady));
    white -= offset.lasting.whole();
  };
  const auto found = biases_.find(sighting.body);
  const BodyBiases own = found != biases_.end() ? found->second : BodyBiases{};
  if (sighting.landmarks && own.ground.drift.front()) {
    add_lasting(own.ground, warp_repeats * offset.lasting.drifting);
    const Matrix3 by_shift = sighting.landmarks->map_shift_sigma * body.body_from_icrf().transpose();
    add_biases(own.map_shift, by_position * by_shift);
    white -= shift_errors(sighting, axes, body.model->radius());
  } else if (!sighting.landmarks && own.limb.drift.front()) {
    add_bias(own.height, Vector3::UnitZ() / (body.distance * std::cos(radius)));
    add_lasting(own.limb, drifting_errors(sighting, offset, body, settings_));
  }
  const int rows = sighting.radius ? 3 : 2;
  return {residual.head(rows), partials.topRows(rows), white.topLeftCorner(rows, rows)};
}

}  // namespace starloop
