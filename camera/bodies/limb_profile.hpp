#pragma once

#include <optional>
#include <vector>

#include "camera/bodies/limb_geometry.hpp"

namespace starloop {

struct SurfacePoint {
  Vector3 normal;
  double mu = 0;  // the cosine of the angle from the normal to the observer
};

/// The point of a sphere that is seen at `angle` from its centre.
SurfacePoint surface_at(const Cone& limb, const Vector3& outward, double angle);

struct LitSphere {
  Cone limb;
  Vector3 sun = Vector3::UnitX();
  double lambert_share = 0;
  std::optional<Atmosphere> atmosphere{};
  Vector3 pole = Vector3::UnitY();
  /// If given, the haze is drawn all round as it is under a Sun this high, as a sine.
  std::optional<double> haze_sun{};
};

/// One thin strip along the limb, before any blur. Its light is already multiplied by its width.
struct Strip {
  double offset_px = 0;  // outward from the limb
  double mu = 0;
  double surface = 0;  // for an albedo of 1
  double surface_by_lambert_share = 0;
  Vector2 surface_by_sun = Vector2::Zero();  // along tangent_axes(sun)
  double glow = 0;
};

/// Of two strips at one offset.
Strip mean_of(const Strip& one, const Strip& other);

/// The light across the limb, from the top of any haze to `depth_px` inside. It changes as the root of the depth, so
/// the strips narrow toward the limb. Those of the haze are no wider than the blur, up to their greatest number.
std::vector<Strip> limb_profile(const LitSphere& sphere, const Vector3& outward, double pixel_angle, double depth_px,
                                double blur_px);

}  // namespace starloop
