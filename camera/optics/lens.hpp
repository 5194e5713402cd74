#pragma once

#include <optional>

#include "ephem/core/geometry.hpp"

namespace starloop {

/// OpenCV's coefficients, in its order.
struct Distortion {
  double k1 = 0;
  double k2 = 0;
  double p1 = 0;
  double p2 = 0;
  double k3 = 0;
};

/// OpenCV's pinhole model with square pixels. The centre of the first pixel is (0, 0).
struct Lens {
  int width = 0;
  int height = 0;
  double focal_px = 1;
  Vector2 principal_point = Vector2::Zero();
  Distortion distortion;
};

/// Focal length, principal point, then the distortion.
inline constexpr int lens_parameter_count = 8;
using LensVector = Eigen::Matrix<double, lens_parameter_count, 1>;
using LensMatrix = Eigen::Matrix<double, lens_parameter_count, lens_parameter_count>;
LensVector parameters_of(const Lens& lens);
Lens with_parameters(Lens lens, const LensVector& parameters);

/// A centred lens whose left and right edges are `hfov` apart.
Lens lens_with_fov(int width, int height, double hfov, const Distortion& distortion = {});

/// Empty behind the camera, and where the distortion polynomial has folded back on itself.
std::optional<Vector2> project(const Lens& lens, const Vector3& direction);

/// A unit vector in the camera frame.
Vector3 unproject(const Lens& lens, const Vector2& pixel);

/// Whether every pixel has a direction of its own, which strong distortion prevents.
bool is_one_to_one(const Lens& lens);

struct ProjectionPartials {
  Matrix23 by_direction;
  Eigen::Matrix<double, 2, lens_parameter_count> by_lens;
};
ProjectionPartials projection_partials(const Lens& lens, const Vector3& direction);

Vector2 image_centre(const Lens& lens);
bool is_in_image(const Lens& lens, const Vector2& pixel, double margin_px = 0);

/// The angle between the middles of the left and right edges.
double horizontal_fov(const Lens& lens);

/// The angle from the boresight to the furthest corner.
double field_radius(const Lens& lens);

/// The share of a point's light that reaches a pixel: one cosine for the foreshortened aperture, and a further loss
/// that grows as the square of the radius. The other three cosines of the cos^4 law come with the projection.
double throughput(const Lens& lens, const Vector2& pixel, double corner_loss);

/// Of the image's geometric centre, which need not be the principal point.
Pointing pointing_of(const Lens& lens, const Matrix3& camera_from_icrf);

}  // namespace starloop
