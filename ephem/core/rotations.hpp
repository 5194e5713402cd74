#pragma once

#include <functional>

#include "ephem/core/geometry.hpp"

namespace starloop {

/// Hamilton's, with the scalar first. It turns vectors as its matrix does.
using Quaternion = Eigen::Vector4d;

/// With a scalar that is not negative.
Quaternion quaternion_of(const Matrix3& rotation);
Matrix3 rotation_of(const Quaternion& quaternion);

inline bool is_a_rotation(const Matrix3& matrix) {
  return (matrix * matrix.transpose()).isIdentity(1e-6) && cross(matrix.col(0), matrix.col(1)).dot(matrix.col(2)) > 0;
}

/// The turn that takes `from` to `to`, on the axes that both lead to.
inline Vector3 turn_between(const Matrix3& from, const Matrix3& to) {
  return rotation_vector_of(to * from.transpose());
}

/// `share` of the way, at an even rate about one axis.
inline Matrix3 rotation_between(const Matrix3& from, const Matrix3& to, double share) {
  return rotation_about(share * turn_between(from, to)) * from;
}

/// The inverse of camera_from_icrf().
inline Pointing pointing_of(const Matrix3& camera_from_icrf) {
  return {ra_dec_of(camera_from_icrf.row(2)), position_angle(camera_from_icrf.row(2), -camera_from_icrf.row(1))};
}

/// An attitude that changes during an exposure, as its mean and an even rate.
struct Swing {
  Matrix3 mean = Matrix3::Identity();
  /// In rad/s, about its own axes.
  Vector3 rate = Vector3::Zero();
  /// The RMS angle, on each axis, that those leave out.
  double shake = 0;
};

/// `attitude_at` takes the seconds from the middle of the exposure.
Swing swing_over(double exposure, const std::function<Matrix3(double)>& attitude_at);

}  // namespace starloop
