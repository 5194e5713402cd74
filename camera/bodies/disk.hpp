#pragma once

#include <optional>
#include <vector>

#include "camera/bodies/reflectance.hpp"
#include "camera/image/image.hpp"
#include "camera/optics/lens.hpp"
#include "camera/surface/globe_map.hpp"
#include "ephem/core/result.hpp"
#include "ephem/sky/lasting_errors.hpp"

namespace starloop {

struct SurfaceMaps {
  std::optional<GlobeMap> albedo{};
  std::optional<GlobeMap> heights{};
};

/// A picture for a display has light to the power 1 / 2.2.
inline constexpr double display_gamma = 2.2;
inline constexpr double unknown_gamma = 0;

/// What is known of a body beforehand, in the camera frame. All of it may be left out.
struct DiskHint {
  /// From the body toward the Sun. Without it, the Sun is found from the shading.
  std::optional<Vector3> sun{};
  /// Only tells the body from other things: the fit does not lean on it.
  std::optional<double> radius{};
  double radius_tolerance_fraction = 0.3;
  /// The body's three radii over its first, and their axes. The pole is the last.
  Vector3 shape = Vector3::Ones();
  Matrix3 body_from_camera = Matrix3::Identity();
  /// How far a bare body may be out of that shape, in radii.
  double shape_error = 0;
  /// If it is not known, a plainly flattened disk has its shape fitted, and any disk's covariance allows for a little
  /// more.
  bool is_shape_known = true;
  std::optional<Atmosphere> atmosphere{};
  /// They are set aside if the picture's markings are not theirs.
  SurfaceMaps maps{};
  /// The light goes as the counts to this power.
  double gamma = 1;
  double sun_sigma = 0;
  /// Where the fit of the reflectance law starts.
  double lambert_share = 0.2;
  /// In radii: how far above the shape its clouds or haze may put the limb, and how far any rings reach.
  double unknown_height = 0;
  double rings_radius = 0;

  // A camera that has been calibrated knows these three. Each is 0 when unknown.
  /// What a white Lambert surface facing the Sun would give in a pixel, to about 10 %.
  double white_counts = 0;
  /// What the whole body would give, to about 30 %.
  double total_counts = 0;
  /// The sigma of a star's image.
  double blur_px = 0;
};

struct Disk {
  Vector3 direction = Vector3::UnitZ();  // to the body's centre
  Vector2 pixel = Vector2::Zero();       // where that lies: outside the image, or NaN, for a horizon
  double radius = 0;                     // the angle that the equatorial radius fills
  /// Of two angles along tangent_axes(direction), then the radius.
  Matrix3 covariance = Matrix3::Zero();
  LastingErrors<Matrix3> lasting{};
  Vector3 sun = Vector3::UnitX();
  double blur_px = 0;
  double saturated_fraction = 0;  // of the stretches of limb
  /// The pixels' scatter about the model, over the limb's brightness.
  double misfit = 0;
  std::vector<Vector2> limb{};  // where each stretch was found
  /// Takes the cone of `radius` to the body's outline.
  Matrix3 camera_from_sphere = Matrix3::Identity();
};

/// Something large and bright that gave no disk.
struct MissedDisk {
  Vector2 pixel;
  std::string reason;
};

struct DiskSearch {
  std::vector<Disk> disks;  // largest first
  std::vector<MissedDisk> misses;

  /// Why there is no disk.
  Failure failure() const { return {misses.empty() ? "no disk is in view" : misses.front().reason}; }
  Result<Disk> nearest(const Vector3& direction) const;
};

/// Below this the limb cannot be told from the blur, and a body is measured by its centroid.
inline constexpr double smallest_disk_radius_px = 5;

/// Finds sunlit bodies, and fits each one's lit limb. By default it searches all that has data.
DiskSearch find_disks(const Image& image, const Lens& lens, const DiskHint& hint = {},
                      std::optional<cv::Rect> area = {});

/// On the axes of `from`'s covariance.
Vector3 difference(const Disk& disk, const Disk& from);

/// The fitted outline, lit or not, as a closed line of pixels.
std::vector<Vector2> outline_of(const Disk& disk, const Lens& lens);

}  // namespace starloop
