#pragma once

#include <vector>

#include "ephem/core/geometry.hpp"
#include "ephem/gravity/gravity_file.hpp"

namespace starloop {

/// An acceleration, and its derivative with respect to position.
struct Pull {
  Vector3 acceleration = Vector3::Zero();
  Matrix3 gradient = Matrix3::Zero();
};

/// Skipping derivatives saves time, and leaves the acceleration the same to the last bit.
enum class Partials { skipped, wanted };

/// Of a point mass that lies at `offset` from the spacecraft.
Pull point_mass_pull(double gm, const Vector3& offset);

/// A model cut at one degree and order, ready to evaluate. It has no singularity at the poles.
///
/// The derivative of a series of solid harmonics along a Cartesian axis is another such series, one degree higher
/// (Cunningham 1970). So the series for the acceleration and its gradient are worked out once, and an evaluation is
/// one recursion and eight dot products. It leaves out the degrees that distance has shrunk below rounding error.
class GravityField {
 public:
  /// Throws InputError when the model does not reach `max_degree`.
  GravityField(const GravityModel& model, int max_degree);

  double gm() const { return gm_; }
  int max_degree() const { return max_degree_; }
  bool is_spherical() const { return max_degree_ < 2; }

  /// The highest degree that is felt at this distance from the centre.
  int degree_at(double distance) const;

  /// In the body's own axes, without the central term.
  Pull harmonic_pull(const Vector3& position, Partials partials = Partials::wanted) const;

 private:
  double gm_;
  double radius_;
  int max_degree_;
  std::vector<Vector2> recursion_factors_;
  std::vector<double> reach_;  // by degree, the distance beyond which neither it nor any higher one is felt
  Eigen::Matrix<double, 8, Eigen::Dynamic, Eigen::RowMajor> series_;  // x, y, z, xx, xy, xz, yy, yz
};

}  // namespace starloop
