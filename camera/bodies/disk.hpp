#pragma once

#include <optional>
#include <vector>

#include "camera/bodies/reflectance.hpp"
#include "camera/image/image.hpp"
#include "camera/optics/lens.hpp"
#include "ephem/core/result.hpp"

namespace starloop {

/// What is known of a body beforehand, in the camera frame. All of it may be left out.
struct DiskHint {
  /// From the body toward the Sun. Without it, the Sun is found from the shading.
  std::optional<Vector3> sun{};
  /// Only tells the body from other things: the fit does not lean on it.
  std::optional<double> radius{};
  double radius_tolerance_fraction = 0.3;
  Vector3 pole = Vector3::UnitY();
  double polar_over_equatorial = 1;
  std::optional<Atmosphere> atmosphere{};
  /// Needed with an atmosphere: the counts that a white Lambert surface facing the Sun would give, to about 10 %.
  double white_counts = 0;
  /// Of a body with three radii: the equator's second axis, and its radius over the first's.
  Vector3 side = Vector3::UnitX();
  double side_over_equatorial = 1;
};

struct Disk {
  Vector3 direction = Vector3::UnitZ();  // to the body's centre
  Vector2 pixel = Vector2::Zero();       // where that lies, which may be outside the image
  double radius = 0;                     // the angle that the equatorial radius fills
  /// Of two angles along tangent_axes(direction), then the radius.
  Matrix3 covariance = Matrix3::Zero();
  Vector3 sun = Vector3::UnitX();
  double blur_px = 0;
  double saturated_fraction = 0;  // of the stretches of limb
  std::vector<Vector2> limb{};    // where each stretch was found
};

/// Below this the limb cannot be told from the blur, and a body is measured by its centroid.
inline constexpr double smallest_disk_radius_px = 5;

/// Finds sunlit bodies, largest first, and fits each one's lit limb. Never an empty list.
Result<std::vector<Disk>> find_disks(const Image& image, const Lens& lens, const DiskHint& hint = {});

}  // namespace starloop
