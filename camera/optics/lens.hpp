#pragma once

#include <optional>

#include "ephem/core/geometry.hpp"

namespace starloop {

/// OpenCV's coefficients, in its order, and then what makes the pixels' grid other than square on the sky.
struct Distortion {
  double k1 = 0;
  double k2 = 0;
  double p1 = 0;
  double p2 = 0;
  double k3 = 0;
  /// fy / fx - 1.
  double aspect = 0;
  double skew = 0;
  /// Of a tilted sensor, or of a display that is seen at a slant.
  double keystone_x = 0;
  double keystone_y = 0;
};

/// OpenCV's pinhole or fisheye model. The centre of the first pixel is (0, 0). A direction at an angle a from the axis
/// is a point at tan(a) from it, or at a for a fisheye. That is distorted to (x, y), and the pixel is
///
///   principal_point + focal_px (x + skew y, (1 + aspect) y) / (1 + keystone_x x + keystone_y y).
struct Lens {
  int width = 0;
  int height = 0;
  double focal_px = 1;
  Vector2 principal_point = Vector2::Zero();
  Distortion distortion;
  bool is_fisheye = false;
};

/// Focal length, principal point, then the distortion.
inline constexpr int lens_parameter_count = 12;
inline constexpr int aspect_parameter = 8;
using LensVector = Eigen::Matrix<double, lens_parameter_count, 1>;
using LensMatrix = Eigen::Matrix<double, lens_parameter_count, lens_parameter_count>;
LensVector parameters_of(const Lens& lens);
Lens with_parameters(Lens lens, const LensVector& parameters);

/// A centred lens whose left and right edges are `hfov` apart.
Lens lens_with_fov(int width, int height, double hfov, const Distortion& distortion = {}, bool is_fisheye = false);

/// Empty behind a pinhole camera, and where the distortion polynomial has folded back on itself.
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

/// The angle from the boresight to the furthest corner, or to the rim of a fisheye's circle.
double field_radius(const Lens& lens);

/// About how much sky it sees, in steradians.
double solid_angle_of(const Lens& lens);

/// The share of a point's light that reaches a pixel: one cosine for the foreshortened aperture, and a further loss
/// that grows as the square of the radius. The other three cosines of the cos^4 law come with the projection.
double throughput(const Lens& lens, const Vector2& pixel, double corner_loss);

/// The lens with which a rolling shutter seems to see, while the view moves by `flow` px a row.
Lens as_read_out(Lens lens, const Vector2& flow);

/// To axes at the image's geometric centre, with x along its row. Stars fix these far better than they do the lens's
/// own.
Matrix3 centre_from_lens(const Lens& lens);

/// Of the image's geometric centre, which need not be the principal point.
Pointing pointing_of(const Lens& lens, const Matrix3& camera_from_icrf);

}  // namespace starloop
