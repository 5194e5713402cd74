#include "ephem/core/geometry.hpp"

#include <cmath>

#include <Eigen/Geometry>

#include "ephem/core/sky_axes.hpp"

namespace starloop {

Matrix3 cross_matrix(const Vector3& a) {
  Matrix3 matrix;
  matrix << 0, -a.z(), a.y(), a.z(), 0, -a.x(), -a.y(), a.x(), 0;
  return matrix;
}

double angle_between(const Vector3& a, const Vector3& b) { return std::atan2(cross(a, b).norm(), a.dot(b)); }

double wrap_angle(double angle) {
  const double wrapped = angle - 2 * pi * std::floor(angle / (2 * pi));
  return wrapped < 2 * pi ? wrapped : 0;
}

Vector3 direction_of(const RaDec& place) {
  return {std::cos(place.dec) * std::cos(place.ra), std::cos(place.dec) * std::sin(place.ra), std::sin(place.dec)};
}

RaDec ra_dec_of(const Vector3& direction) {
  return {wrap_angle(std::atan2(direction.y(), direction.x())), std::atan2(direction.z(), direction.head<2>().norm())};
}

double position_angle(const Vector3& centre, const Vector3& toward) {
  const RaDec place = ra_dec_of(centre);
  return wrap_angle(std::atan2(toward.dot(east_of(place)), toward.dot(north_of(place))));
}

Matrix3 rotation_about(const Vector3& rotation_vector) {
  const double angle = rotation_vector.norm();
  return angle == 0 ? Matrix3::Identity() : Eigen::AngleAxisd(angle, rotation_vector / angle).toRotationMatrix();
}

Vector3 rotation_vector_of(const Matrix3& rotation) {
  const Eigen::AngleAxisd turn(rotation);
  return turn.angle() * turn.axis();
}

Matrix23 tangent_axes(const Vector3& direction) {
  const Vector3 unit = direction.normalized();
  const Vector3 first = unit.unitOrthogonal();
  Matrix23 axes;
  axes << first.transpose(), cross(unit, first).transpose();
  return axes;
}

Matrix3 camera_from_icrf(const Pointing& pointing) {
  const Vector3 boresight = direction_of(pointing.centre);
  const Vector3 down =
      -std::cos(pointing.up_pa) * north_of(pointing.centre) - std::sin(pointing.up_pa) * east_of(pointing.centre);
  Matrix3 rotation;
  rotation << cross(down, boresight).transpose(), down.transpose(), boresight.transpose();
  return rotation;
}

}  // namespace starloop
