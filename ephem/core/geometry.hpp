#pragma once

#include <Eigen/Core>

#include "ephem/core/units.hpp"

namespace starloop {

using Vector2 = Eigen::Vector2d;
using Vector3 = Eigen::Vector3d;
using Vector6 = Eigen::Matrix<double, 6, 1>;
using Matrix2 = Eigen::Matrix2d;
using Matrix3 = Eigen::Matrix3d;
using Matrix6 = Eigen::Matrix<double, 6, 6>;
using Matrix23 = Eigen::Matrix<double, 2, 3>;

/// Position in km and velocity in km/s, on ICRF axes. The owner says what the origin is.
struct State {
  Vector3 position = Vector3::Zero();
  Vector3 velocity = Vector3::Zero();
};

inline State operator+(const State& a, const State& b) { return {a.position + b.position, a.velocity + b.velocity}; }
inline State operator-(const State& a, const State& b) { return {a.position - b.position, a.velocity - b.velocity}; }

struct RaDec {
  double ra = 0;
  double dec = 0;
};

/// Where a camera looks: its boresight, and the position angle (east of north) of the way to its first row.
struct Pointing {
  RaDec centre;
  double up_pa = 0;
};

/// Spares callers the compile time of <Eigen/Geometry>.
inline Vector3 cross(const Vector3& a, const Vector3& b) {
  return {a.y() * b.z() - a.z() * b.y(), a.z() * b.x() - a.x() * b.z(), a.x() * b.y() - a.y() * b.x()};
}

/// The matrix for which cross_matrix(a) * b is cross(a, b).
Matrix3 cross_matrix(const Vector3& a);

/// Accurate near 0 and pi too. The vectors need not be unit.
double angle_between(const Vector3& a, const Vector3& b);

/// Into [0, 2 pi).
double wrap_angle(double angle);

Vector3 direction_of(const RaDec& place);
RaDec ra_dec_of(const Vector3& direction);

/// The angle, east of north, at which `toward` lies as seen around `centre`.
double position_angle(const Vector3& centre, const Vector3& toward);

/// Turns vectors about `rotation_vector` by its length.
Matrix3 rotation_about(const Vector3& rotation_vector);
Vector3 rotation_vector_of(const Matrix3& rotation);

/// Rows: two unit vectors across `direction`, which with it form a right-handed set.
Matrix23 tangent_axes(const Vector3& direction);

/// Camera axes: +z along the boresight, +x along a row, +y down the rows.
Matrix3 camera_from_icrf(const Pointing& pointing);

}  // namespace starloop
