#pragma once

#include <vector>

#include "ephem/core/geometry.hpp"
#include "ephem/dynamics/gravity_file.hpp"

namespace starloop {

/// An acceleration, and its derivative with respect to position.
struct Pull {
  Vector3 acceleration = Vector3::Zero();
  Matrix3 gradient = Matrix3::Zero();
};

/// Of a point mass that lies at `offset` from the spacecraft.
Pull point_mass_pull(double gm, const Vector3& offset);

/// A model cut at one degree and order, ready to evaluate. It has no singularity at the poles.
///
/// The derivative of a series of solid harmonics along a Cartesian axis is another such series, one degree higher
/// (Cunningham 1970). So the series for the acceleration and its gradient are worked out once, and an evaluation is
/// one recursion and nine dot products.
class GravityField {
 public:
  /// Throws InputError when the model does not reach `max_degree`.
  GravityField(const GravityModel& model, int max_degree);

  double gm() const { return gm_; }
  bool is_spherical() const { return max_degree_ < 2; }

  /// In the body's own axes, without the central term.
  Pull harmonic_pull(const Vector3& position) const;

 private:
  double gm_;
  double radius_;
  int max_degree_;
  std::vector<Vector2> recursion_factors_;
  Eigen::Matrix<double, 9, Eigen::Dynamic, Eigen::RowMajor> series_;  // x, y, z, xx, xy, xz, yy, yz, zz
};

}  // namespace starloop
