#pragma once

#include "camera/stars/attitude.hpp"

namespace starloop {

using PixelPartials = Eigen::Matrix<double, 2, attitude_parameter_count>;

/// Of the pixel at which a direction in the camera frame is predicted, by the attitude's parameters.
PixelPartials pixel_partials(const Lens& lens, const Vector3& in_camera);

}  // namespace starloop
