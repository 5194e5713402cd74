#pragma once

#include <vector>

#include "ephem/bodies/ephemeris.hpp"

namespace starloop {

/// Kim 2021's transfer: a Kepler ellipse from perigee, in the plane of a Moon that keeps to a circle. The paper does
/// not give the ellipse; the defaults reproduce its table of distances to 25 km.
struct TransferSettings {
  Epoch epoch = *parse_epoch("2021-01-01");
  double perigee_km = 6597;
  double apogee_km = 374806;
  double moon_orbit_km = 384400;
  double moon_lead_deg = 115.185;
  std::vector<Body> planets{Body::venus, Body::mars};
};

struct TransferPoint {
  Vector3 observer;
  std::vector<Vector3> bodies;  // relative to the observer: Earth, the Moon, then the planets
};

/// The plane is the real Moon's at departure, and the planets are projected on it.
class PlanarTransfer {
 public:
  /// `ephemeris` must outlive it.
  PlanarTransfer(TransferSettings settings, const Ephemeris& ephemeris);

  TransferPoint at(double elapsed) const;

  /// On the way out. `distance` must lie between perigee and apogee.
  double time_at_distance(double distance) const;

 private:
  TransferSettings settings_;
  const Ephemeris& ephemeris_;
  double semi_major_axis_;
  double eccentricity_;
  Matrix3 plane_from_icrf_;
};

}  // namespace starloop
