#include "camera/optics/lens.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <Eigen/LU>

#include "ephem/core/rotations.hpp"

namespace starloop {
namespace {

constexpr double fisheye_rim = 1.5;

double radial_factor(const Distortion& d, double r2) { return 1 + r2 * (d.k1 + r2 * (d.k2 + r2 * d.k3)); }

Vector2 distort(const Distortion& d, const Vector2& point) {
  const double r2 = point.squaredNorm();
  const double xy = point.x() * point.y();
  return radial_factor(d, r2) * point + Vector2(2 * d.p1 * xy + d.p2 * (r2 + 2 * square(point.x())),
                                                2 * d.p2 * xy + d.p1 * (r2 + 2 * square(point.y())));
}

Matrix2 distortion_slope(const Distortion& d, const Vector2& point) {
  const double r2 = point.squaredNorm();
  const double radial_slope = d.k1 + r2 * (2 * d.k2 + 3 * r2 * d.k3);
  const double shear = 2 * (d.p1 * point.x() + d.p2 * point.y());
  Matrix2 decentring;
  decentring << 2 * d.p1 * point.y() + 6 * d.p2 * point.x(), shear, shear, 6 * d.p1 * point.y() + 2 * d.p2 * point.x();
  return radial_factor(d, r2) * Matrix2::Identity() + 2 * radial_slope * point * point.transpose() + decentring;
}

bool grows_outward_up_to(const Distortion& d, double r2) {
  const auto grows_at = [&d](double s) { return 1 + s * (3 * d.k1 + s * (5 * d.k2 + 7 * s * d.k3)) > 0; };
  return grows_at(r2) && grows_at(0.5 * r2) && grows_at(0.25 * r2);
}

/// An all-sky picture's corners are beyond its circle.
std::array<Vector2, 4> corners_of(const Lens& lens) {
  const double right = lens.width - 0.5;
  const double bottom = lens.height - 0.5;
  std::array corners{Vector2(-0.5, -0.5), Vector2(right, -0.5), Vector2(-0.5, bottom), Vector2(right, bottom)};
  if (!lens.is_fisheye) return corners;
  for (Vector2& corner : corners) {
    const Vector2 out = corner - lens.principal_point;
    corner = lens.principal_point + std::min(1.0, fisheye_rim * lens.focal_px / out.norm()) * out;
  }
  return corners;
}

Vector2 ideal_point(const Lens& lens, const Vector3& direction) {
  const double across = lens.is_fisheye ? direction.head<2>().norm() : 0;
  return direction.head<2>() * (across > 0 ? std::atan2(across, direction.z()) / across : 1 / direction.z());
}

Matrix23 ideal_slope(const Lens& lens, const Vector3& direction, const Vector2& point) {
  const double across = lens.is_fisheye ? direction.head<2>().norm() : 0;
  Matrix23 slope;
  if (across == 0) {
    slope << 1, 0, -point.x(), 0, 1, -point.y();
    return slope / direction.z();
  }
  const Vector2 outward = direction.head<2>() / across;
  const double sideways = point.norm() / across;
  const double length_squared = direction.squaredNorm();
  slope.leftCols<2>() =
      sideways * Matrix2::Identity() + (direction.z() / length_squared - sideways) * outward * outward.transpose();
  slope.col(2) = -across / length_squared * outward;
  return slope;
}

Vector2 keystone_of(const Distortion& d) { return {d.keystone_x, d.keystone_y}; }

}  // namespace

LensVector parameters_of(const Lens& lens) {
  const Distortion& d = lens.distortion;
  LensVector parameters;
  parameters << lens.focal_px, lens.principal_point, d.k1, d.k2, d.p1, d.p2, d.k3, d.aspect, d.skew, d.keystone_x,
      d.keystone_y;
  return parameters;
}

Lens with_parameters(Lens lens, const LensVector& parameters) {
  lens.focal_px = parameters[0];
  lens.principal_point = parameters.segment<2>(1);
  lens.distortion = {parameters[3], parameters[4], parameters[5],  parameters[6], parameters[7],
                     parameters[8], parameters[9], parameters[10], parameters[11]};
  return lens;
}

Lens lens_with_fov(int width, int height, double hfov, const Distortion& distortion, bool is_fisheye) {
  const double edge = is_fisheye ? hfov / 2 : std::tan(hfov / 2);
  Lens lens{width,           height,     width / (2 * edge * radial_factor(distortion, square(edge))),
            Vector2::Zero(), distortion, is_fisheye};
  lens.principal_point = image_centre(lens);
  return lens;
}

std::optional<Vector2> project(const Lens& lens, const Vector3& direction) {
  if (direction.z() <= (lens.is_fisheye ? -direction.head<2>().norm() : 0)) return std::nullopt;
  const Distortion& d = lens.distortion;
  const Vector2 point = ideal_point(lens, direction);
  if (!grows_outward_up_to(d, point.squaredNorm())) return std::nullopt;
  const Vector2 bent = distort(d, point);
  const double depth = 1 + keystone_of(d).dot(bent);
  if (depth <= 0) return std::nullopt;
  return lens.principal_point +
         lens.focal_px / depth * Vector2(bent.x() + d.skew * bent.y(), (1 + d.aspect) * bent.y());
}

Vector3 unproject(const Lens& lens, const Vector2& pixel) {
  constexpr int most_newton_steps = 20;
  constexpr double close_enough = 1e-13;
  Vector2 distorted = (pixel - lens.principal_point) / lens.focal_px;
  distorted.y() /= 1 + lens.distortion.aspect;
  distorted.x() -= lens.distortion.skew * distorted.y();
  distorted /= 1 - keystone_of(lens.distortion).dot(distorted);
  Vector2 point = distorted;
  for (int step = 0; step < most_newton_steps; ++step) {
    const Vector2 miss = distorted - distort(lens.distortion, point);
    if (miss.squaredNorm() < square(close_enough)) break;
    point += distortion_slope(lens.distortion, point).inverse() * miss;
  }
  const double angle = lens.is_fisheye ? point.norm() : 0;
  if (angle == 0) return Vector3(point.x(), point.y(), 1).normalized();
  point *= std::sin(angle) / angle;
  return {point.x(), point.y(), std::cos(angle)};
}

bool is_one_to_one(const Lens& lens) {
  constexpr double tolerance_px = 1e-3;
  return lens.focal_px > 0 && std::ranges::all_of(corners_of(lens), [&lens](const Vector2& corner) {
           const auto back = project(lens, unproject(lens, corner));
           return back && (*back - corner).norm() < tolerance_px;
         });
}

ProjectionPartials projection_partials(const Lens& lens, const Vector3& direction) {
  const Distortion& d = lens.distortion;
  const Vector2 point = ideal_point(lens, direction);
  const double r2 = point.squaredNorm();
  const double xy = point.x() * point.y();
  const Vector2 bent = distort(d, point);
  const double nearness = 1 / (1 + keystone_of(d).dot(bent));
  const Vector2 tilted = nearness * bent;
  const double f = lens.focal_px;
  Matrix2 grid;
  grid << 1, d.skew, 0, 1 + d.aspect;
  const Vector2 per_focal = grid * tilted;
  const Matrix2 by_bent = f * nearness * (grid - per_focal * keystone_of(d).transpose());
  const Vector2 by_k1 = r2 * (by_bent * point);
  ProjectionPartials partials;
  partials.by_direction = Matrix2(by_bent * distortion_slope(d, point)) * ideal_slope(lens, direction, point);
  const std::array<Vector2, lens_parameter_count> columns{per_focal,
                                                          Vector2(1, 0),
                                                          Vector2(0, 1),
                                                          by_k1,
                                                          r2 * by_k1,
                                                          by_bent * Vector2(2 * xy, r2 + 2 * square(point.y())),
                                                          by_bent * Vector2(r2 + 2 * square(point.x()), 2 * xy),
                                                          r2 * r2 * by_k1,
                                                          Vector2(0, f * tilted.y()),
                                                          Vector2(f * tilted.y(), 0),
                                                          -f * tilted.x() * per_focal,
                                                          -f * tilted.y() * per_focal};
  for (int column = 0; column < lens_parameter_count; ++column) partials.by_lens.col(column) = columns[column];
  return partials;
}

Vector2 image_centre(const Lens& lens) { return {(lens.width - 1) / 2.0, (lens.height - 1) / 2.0}; }

bool is_in_image(const Lens& lens, const Vector2& pixel, double margin_px) {
  const Vector2 offset = (pixel - image_centre(lens)).cwiseAbs();
  return offset.x() <= lens.width / 2.0 - margin_px && offset.y() <= lens.height / 2.0 - margin_px;
}

double horizontal_fov(const Lens& lens) {
  const Vector2 half_width(lens.width / 2.0, 0);
  return angle_between(unproject(lens, image_centre(lens) - half_width),
                       unproject(lens, image_centre(lens) + half_width));
}

double field_radius(const Lens& lens) {
  double radius = 0;
  for (const Vector2& corner : corners_of(lens)) {
    radius = std::max(radius, angle_between(unproject(lens, corner), Vector3::UnitZ()));
  }
  return radius;
}

double solid_angle_of(const Lens& lens) {
  const auto half_sine = [&lens](int side) {
    const double half = side / (2 * lens.focal_px);
    return lens.is_fisheye ? std::sin(std::min(half, pi / 2)) : half / std::hypot(1.0, half);
  };
  return 4 * std::asin(half_sine(lens.width) * half_sine(lens.height));
}

double throughput(const Lens& lens, const Vector2& pixel, double corner_loss) {
  const double r2 = (pixel - lens.principal_point).squaredNorm();
  return std::max(
      0.0, (1 - corner_loss * r2 / image_centre(lens).squaredNorm()) / std::sqrt(1 + r2 / square(lens.focal_px)));
}

Lens as_read_out(Lens lens, const Vector2& flow) {
  Distortion& d = lens.distortion;
  lens.principal_point += flow * (lens.principal_point.y() - image_centre(lens).y());
  d.skew += flow.x() * (1 + d.aspect);
  d.aspect += flow.y() * (1 + d.aspect);
  return lens;
}

Matrix3 centre_from_lens(const Lens& lens) {
  const Vector3 centre = unproject(lens, image_centre(lens));
  const Vector3 down = cross(centre, unproject(lens, image_centre(lens) + Vector2::UnitX())).normalized();
  Matrix3 axes;
  axes << cross(down, centre), down, centre;
  return axes.transpose();
}

Pointing pointing_of(const Lens& lens, const Matrix3& camera_from_icrf) {
  return pointing_of(Matrix3(centre_from_lens(lens) * camera_from_icrf));
}

}  // namespace starloop
