#include "ephem/sky/sighting.hpp"

namespace starloop {

Eigen::Matrix<double, 4, 3> sighting_by_position(const Vector3& direction, double distance, double radius) {
  Eigen::Matrix<double, 4, 3> partials;
  partials << direction * direction.transpose() - Matrix3::Identity(), std::tan(radius) * direction.transpose();
  return partials / distance;
}

SightingOffset offset_of(const Sighting& sighting, const Matrix23& axes) {
  const Vector2 across = axes * sighting.direction;
  const double angle = angle_between(sighting.direction, cross(axes.row(0), axes.row(1)));
  const AngularRadius radius = sighting.radius.value_or(AngularRadius{});
  SightingOffset offset{angle * (across.isZero(0) ? Vector2::UnitX() : across.normalized()), Matrix3::Zero()};
  offset.covariance << axes * sighting.covariance * axes.transpose(), axes * radius.covariance,
      (axes * radius.covariance).transpose(), radius.variance;
  if (sighting.lasting) {
    Eigen::Matrix<double, 3, 4> picked = Eigen::Matrix<double, 3, 4>::Zero();
    picked.topLeftCorner<2, 3>() = axes;
    picked(2, 3) = sighting.radius ? 1 : 0;
    offset.lasting = sighting.lasting->through(picked);
  }
  return offset;
}

}  // namespace starloop
