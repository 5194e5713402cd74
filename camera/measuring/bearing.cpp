#include "camera/measuring/bearing.hpp"

#include <Eigen/LU>

#include "camera/stars/partials.hpp"
#include "ephem/core/linear_algebra.hpp"

namespace starloop {
namespace {

using BearingPartials = Eigen::Matrix<double, 4, attitude_parameter_count>;

/// From two angles along tangent_axes(direction), and the radius.
Eigen::Matrix<double, 4, 3> bearing_by_angles(const Vector3& direction) {
  Eigen::Matrix<double, 4, 3> partials = Eigen::Matrix<double, 4, 3>::Zero();
  partials.topLeftCorner<3, 2>() = tangent_axes(direction).transpose();
  partials(3, 2) = 1;
  return partials;
}

BearingPartials by_attitude(const Bearing& bearing, const Lens& lens) {
  const auto of_direction = [&lens](const Vector3& direction) -> Eigen::Matrix<double, 3, attitude_parameter_count> {
    return direction_by_pixel(lens, direction).lazyProduct(pixel_partials(lens, direction));
  };
  const Matrix23 axes = tangent_axes(bearing.direction);
  Matrix3 information = Matrix3::Zero();
  Eigen::Matrix<double, 3, attitude_parameter_count> pull = Eigen::Matrix<double, 3, attitude_parameter_count>::Zero();
  for (const Vector2& pixel : bearing.limb) {
    const Vector3 direction = unproject(lens, pixel);
    const Vector3 outward = (direction.dot(bearing.direction) * direction - bearing.direction).normalized();
    Vector3 row;
    row << (axes * direction).normalized(), 1;
    information += row * row.transpose();
    pull += row.lazyProduct(outward.transpose().lazyProduct(of_direction(direction)).eval());
  }
  BearingPartials partials = BearingPartials::Zero();
  if (const auto inverse = inverse_spd(information)) {
    partials = (bearing_by_angles(bearing.direction) * Matrix3(*inverse)).eval().lazyProduct(pull);
  } else {
    partials.topRows<3>() = of_direction(bearing.direction);
  }
  return partials;
}

}  // namespace

Eigen::Matrix<double, 3, 2> direction_by_pixel(const Lens& lens, const Vector3& direction) {
  const Eigen::Matrix<double, 3, 2> across = tangent_axes(direction).transpose();
  return across * Matrix2(projection_partials(lens, direction).by_direction * across).inverse();
}

Bearing bearing_of(const Disk& disk) {
  const auto partials = bearing_by_angles(disk.direction);
  return {disk.direction, partials * disk.covariance * partials.transpose(), disk.lasting.through(partials),
          disk.radius, disk.limb};
}

Bearing bearing_of(const PointBody& point, const Lens& lens) {
  Eigen::Matrix<double, 4, 2> partials = Eigen::Matrix<double, 4, 2>::Zero();
  partials.topRows<3>() = direction_by_pixel(lens, point.direction);
  return {point.direction, partials * point.pixel_covariance * partials.transpose(), point.lasting.through(partials)};
}

Sighting sighting_of(Bearing bearing, const Look& look, const Attitude& attitude, double jitter, Marks& marks) {
  const Vector3& direction = bearing.direction;
  marks.limb = bearing.limb;
  marks.body = project(attitude.lens, direction);

  const BearingPartials partials = by_attitude(bearing, attitude.lens);
  const BearingPartials with_parameters = partials.lazyProduct(attitude.covariance);
  bearing.covariance += with_parameters.lazyProduct(partials.transpose());
  bearing.covariance.topLeftCorner<3, 3>() +=
      square(jitter) * (Matrix3::Identity() - direction * direction.transpose());
  if (const auto lens_information = inverse_spd(calibration_of(attitude).covariance)) {
    const Eigen::Matrix<double, 4, lens_parameter_count> with_lens = with_parameters.rightCols<lens_parameter_count>();
    bearing.lasting.steady += with_lens.lazyProduct(*lens_information).eval().lazyProduct(with_lens.transpose());
  }

  Eigen::Matrix4d icrf_from_camera = Eigen::Matrix4d::Identity();
  icrf_from_camera.topLeftCorner<3, 3>() = attitude.camera_from_icrf.transpose();
  const Eigen::Matrix4d covariance = icrf_from_camera * bearing.covariance * icrf_from_camera.transpose();
  Sighting sighting{look.epoch, look.body, attitude.camera_from_icrf.transpose() * direction,
                    covariance.topLeftCorner<3, 3>()};
  if (bearing.radius) sighting.radius = {*bearing.radius, covariance(3, 3), covariance.topRightCorner<3, 1>()};
  if (!look.satellite) sighting.lasting = bearing.lasting.through(icrf_from_camera);
  return sighting;
}

}  // namespace starloop
