#include "nav/study/planar_transfer.hpp"

#include <algorithm>
#include <cmath>

#include "ephem/bodies/elements.hpp"

namespace starloop {
namespace {

double mean_motion(double semi_major_axis) {
  return std::sqrt(facts_of(Body::earth).gm / std::pow(semi_major_axis, 3));
}

}  // namespace

PlanarTransfer::PlanarTransfer(TransferSettings settings, const Ephemeris& ephemeris)
    : settings_(std::move(settings)),
      ephemeris_(ephemeris),
      semi_major_axis_((settings_.perigee_km + settings_.apogee_km) / 2),
      eccentricity_(1 - settings_.perigee_km / semi_major_axis_) {
  const State moon = ephemeris.geocentric(Body::moon, settings_.epoch);
  const Vector3 pole = cross(moon.position, moon.velocity).normalized();
  const Vector3 perigee = rotation_about(-settings_.moon_lead_deg * degree * pole) * moon.position.normalized();
  plane_from_icrf_ << perigee.transpose(), cross(pole, perigee).transpose(), 0, 0, 0;
}

TransferPoint PlanarTransfer::at(double elapsed) const {
  const double anomaly = true_anomaly_of(mean_motion(semi_major_axis_) * elapsed, eccentricity_);
  const Vector3 observer =
      state_of({semi_major_axis_, eccentricity_, 0, 0, 0, anomaly}, facts_of(Body::earth).gm).position;
  const double moon_angle = settings_.moon_lead_deg * degree + mean_motion(settings_.moon_orbit_km) * elapsed;
  TransferPoint point{observer, {-observer, settings_.moon_orbit_km * direction_of({moon_angle, 0}) - observer}};
  for (const Body planet : settings_.planets) {
    point.bodies.emplace_back(plane_from_icrf_ * ephemeris_.geocentric(planet, settings_.epoch + elapsed).position -
                              observer);
  }
  return point;
}

double PlanarTransfer::time_at_distance(double distance) const {
  const double cosine = (semi_major_axis_ * (1 - square(eccentricity_)) / distance - 1) / eccentricity_;
  return mean_anomaly_of(std::acos(std::clamp(cosine, -1.0, 1.0)), eccentricity_) / mean_motion(semi_major_axis_);
}

}  // namespace starloop
