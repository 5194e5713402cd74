#include "camera/optics/lens.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <Eigen/LU>

namespace starloop {
namespace {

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

std::array<Vector2, 4> corners_of(const Lens& lens) {
  const double right = lens.width - 0.5;
  const double bottom = lens.height - 0.5;
  return {Vector2(-0.5, -0.5), Vector2(right, -0.5), Vector2(-0.5, bottom), Vector2(right, bottom)};
}

}  // namespace

LensVector parameters_of(const Lens& lens) {
  const Distortion& d = lens.distortion;
  LensVector parameters;
  parameters << lens.focal_px, lens.principal_point, d.k1, d.k2, d.p1, d.p2, d.k3;
  return parameters;
}

Lens with_parameters(Lens lens, const LensVector& parameters) {
  lens.focal_px = parameters[0];
  lens.principal_point = parameters.segment<2>(1);
  lens.distortion = {parameters[3], parameters[4], parameters[5], parameters[6], parameters[7]};
  return lens;
}

Lens lens_with_fov(int width, int height, double hfov, const Distortion& distortion) {
  const double edge = std::tan(hfov / 2);
  Lens lens{width, height, width / (2 * edge * radial_factor(distortion, square(edge))), Vector2::Zero(), distortion};
  lens.principal_point = image_centre(lens);
  return lens;
}

std::optional<Vector2> project(const Lens& lens, const Vector3& direction) {
  if (direction.z() <= 0) return std::nullopt;
  const Vector2 point = direction.head<2>() / direction.z();
  if (!grows_outward_up_to(lens.distortion, point.squaredNorm())) return std::nullopt;
  return lens.principal_point + lens.focal_px * distort(lens.distortion, point);
}

Vector3 unproject(const Lens& lens, const Vector2& pixel) {
  constexpr int most_newton_steps = 20;
  constexpr double close_enough = 1e-13;
  const Vector2 distorted = (pixel - lens.principal_point) / lens.focal_px;
  Vector2 point = distorted;
  for (int step = 0; step < most_newton_steps; ++step) {
    const Vector2 miss = distorted - distort(lens.distortion, point);
    if (miss.squaredNorm() < square(close_enough)) break;
    point += distortion_slope(lens.distortion, point).inverse() * miss;
  }
  return Vector3(point.x(), point.y(), 1).normalized();
}

bool is_one_to_one(const Lens& lens) {
  constexpr double tolerance_px = 1e-3;
  return lens.focal_px > 0 && std::ranges::all_of(corners_of(lens), [&lens](const Vector2& corner) {
           const auto back = project(lens, unproject(lens, corner));
           return back && (*back - corner).norm() < tolerance_px;
         });
}

ProjectionPartials projection_partials(const Lens& lens, const Vector3& direction) {
  const Vector2 point = direction.head<2>() / direction.z();
  const double r2 = point.squaredNorm();
  const double xy = point.x() * point.y();
  const double f = lens.focal_px;
  Matrix23 perspective;
  perspective << Matrix2::Identity(), -point;
  ProjectionPartials partials;
  partials.by_direction = f / direction.z() * distortion_slope(lens.distortion, point) * perspective;
  partials.by_lens << distort(lens.distortion, point), Matrix2::Identity(), f * r2 * point, f * r2 * r2 * point,
      f * Vector2(2 * xy, r2 + 2 * square(point.y())), f * Vector2(r2 + 2 * square(point.x()), 2 * xy),
      f * r2 * r2 * r2 * point;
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

double throughput(const Lens& lens, const Vector2& pixel, double corner_loss) {
  const double r2 = (pixel - lens.principal_point).squaredNorm();
  return std::max(
      0.0, (1 - corner_loss * r2 / image_centre(lens).squaredNorm()) / std::sqrt(1 + r2 / square(lens.focal_px)));
}

Pointing pointing_of(const Lens& lens, const Matrix3& camera_from_icrf) {
  const Vector3 centre = camera_from_icrf.transpose() * unproject(lens, image_centre(lens));
  const Vector3 above = camera_from_icrf.transpose() * unproject(lens, image_centre(lens) - Vector2::UnitY());
  return {ra_dec_of(centre), position_angle(centre, above)};
}

}  // namespace starloop
