#pragma once

#include "ephem/time/earth_orientation.hpp"

namespace starloop {

/// A place on the ground, on the WGS 84 ellipsoid.
struct Site {
  double latitude_deg = 0;
  double longitude_deg = 0;
  double height_m = 0;
};

/// A site at one instant, about Earth's centre.
struct SitePose {
  State state;
  /// Rows: north, east and up. On these, direction_of() takes an azimuth and an elevation.
  Matrix3 horizon_from_icrf = Matrix3::Identity();
  Vector3 spin = Vector3::Zero();
};

SitePose pose_of(const Site& site, const Epoch& epoch, const EarthOrientation& earth);

/// Some seconds later.
SitePose advanced(const SitePose& pose, double seconds);

/// Where a satellite is after a few seconds, by Earth's central pull alone.
State coasted(const State& satellite, double seconds);

/// From the site, now, to where the satellite was when its light left it.
Vector3 light_path_to(const State& satellite, const Vector3& site);

/// To first order in the speed, which is good to a milliarcsecond.
inline Vector3 aberrated_by(const Vector3& direction, const Vector3& velocity) {
  return (direction + velocity / speed_of_light).normalized();
}

inline double elevation_of(const SitePose& pose, const Vector3& direction) {
  return pi / 2 - angle_between(pose.horizon_from_icrf.row(2), direction);
}

/// How much higher air at 10 Celsius and the site's usual pressure makes a light at `range` seem, down to the horizon.
double refraction_at(const Site& site, double elevation, double range = INFINITY);

}  // namespace starloop
