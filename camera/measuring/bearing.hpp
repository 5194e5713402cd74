#pragma once

#include "camera/bodies/point_body.hpp"
#include "camera/measuring/marks.hpp"
#include "ephem/sky/sighting.hpp"

namespace starloop {

/// A direction in the camera frame. The covariances are of that and of the radius.
struct Bearing {
  Vector3 direction;
  Eigen::Matrix4d covariance;
  LastingErrors<Eigen::Matrix4d> lasting;
  std::optional<double> radius{};
  std::vector<Vector2> limb{};
};

Eigen::Matrix<double, 3, 2> direction_by_pixel(const Lens& lens, const Vector3& direction);

Bearing bearing_of(const Disk& disk);
Bearing bearing_of(const PointBody& point, const Lens& lens);

/// On ICRF axes, with the errors of the attitude and the lens. They reach a disk through each point of its limb, so a
/// doubt in the distortion bends it. The lens's share is lasting, since the next frame is measured with the same lens.
Sighting sighting_of(Bearing bearing, const Look& look, const Attitude& attitude, double jitter, Marks& marks);

}  // namespace starloop
