#pragma once

#include <optional>

#include "camera/bodies/disk.hpp"
#include "ephem/bodies/body.hpp"

namespace starloop {

/// The limb of a sphere: the directions that lie `radius` from `axis`.
struct Cone {
  Vector3 axis = Vector3::UnitZ();
  double radius = 0;

  /// `outward` is a unit vector across the axis.
  Vector3 at(const Vector3& outward, double angle) const { return std::cos(angle) * axis + std::sin(angle) * outward; }
  Vector3 outward_at(double turn) const {
    return tangent_axes(axis).transpose() * Vector2(std::cos(turn), std::sin(turn));
  }
  Vector3 outward_to(const Vector3& direction) const { return (direction - direction.dot(axis) * axis).normalized(); }
};

inline Cone cone_of(const Disk& disk, const Matrix3& sphere_from_camera) {
  const Vector3 centre = sphere_from_camera * disk.direction;
  return {centre.normalized(), std::asin(std::min(1.0, std::sin(disk.radius) / centre.norm()))};
}

/// A lens, followed by the stretch that makes the body a sphere, so that any limb is a Cone
/// (Christian and Robinson 2016).
struct SphereView {
  SphereView(const Lens& camera_lens, const DiskHint& hint)
      : lens(camera_lens),
        sphere_from_camera(sphere_from_spheroid(hint.body_from_camera.row(2), hint.shape.z()) *
                           sphere_from_spheroid(hint.body_from_camera.row(1), hint.shape.y())),
        camera_from_sphere(sphere_from_spheroid(hint.body_from_camera.row(2), 1 / hint.shape.z()) *
                           sphere_from_spheroid(hint.body_from_camera.row(1), 1 / hint.shape.y())) {}

  Vector3 direction(const Vector2& pixel) const { return (sphere_from_camera * unproject(lens, pixel)).normalized(); }
  std::optional<Vector2> pixel(const Vector3& direction) const { return project(lens, camera_from_sphere * direction); }

  Lens lens;
  Matrix3 sphere_from_camera;
  Matrix3 camera_from_sphere;
};

/// A limb found to about a pixel, from which the fit starts.
struct RoughLimb {
  Cone cone;
  double blur_px = 1;
  double sky = 0;
  double noise = 0;
  double contrast = 0;
  bool is_saturated = false;
  /// The steepness of the edges that lie on it, summed.
  double support = 0;
};

}  // namespace starloop
