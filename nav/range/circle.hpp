#pragma once

#include "nav/tracking/arc.hpp"

namespace starloop {

/// A circular orbit about a point mass.
struct Circle {
  Epoch epoch;
  double radius = 0;
  /// Columns: radial, in-track and cross-track at the epoch.
  Matrix3 axes = Matrix3::Identity();

  State at(const Epoch& time) const;
};

struct RadiusPrior {
  double mean = 0;
  double sigma = 0;
};

struct CircleFit {
  Circle circle;
  /// What the noise of the angles leaves in the radius, and in a turn about each of the axes.
  Eigen::Matrix4d covariance;
  /// The RMS residual, in the sigmas of the angles.
  double misfit = 0;

  /// Along a unit vector.
  double position_variance(const Epoch& time, const Vector3& direction) const;
};

/// Least squares through one pass of angles, in order of time, by Gauss and Newton's method: a radius, with its prior,
/// and three angles. The elevations give the distance to a sphere of any radius, and the angular rate then picks the
/// sphere on which a circular orbit is that fast. The covariance leaves out the orbit's eccentricity.
std::optional<CircleFit> fit_circle(const Station& station, std::span<const ArcPoint> points, const RadiusPrior& prior);

}  // namespace starloop
