#pragma once

#include <span>

#include "camera/optics/light.hpp"
#include "ephem/sky/apparent.hpp"
#include "stimulator/bodies/surface.hpp"

namespace starloop {

/// A body as it stands before the camera. Vectors are in the camera frame.
struct BodyInView {
  const BodyModel* model;
  Surface surface;
  Vector3 direction;
  double distance;  // in equatorial radii
  Vector3 sun;
  Matrix3 body_from_camera;
  /// Takes a direction to the body's axes, stretched so that the body is a unit sphere.
  Matrix3 sphere_from_camera;
  double flux;
  /// The radiance, in photons/s/m^2/sr, of a place whose albedo and reflectance law are both 1.
  double radiance;
};

BodyInView body_in_view(const ApparentBody& body, const Matrix3& camera_from_icrf, const SkySettings& sky,
                        double sunlit_fraction);

/// Of the body with its haze.
double outer_radius(const BodyInView& body);

/// Whether the solid body, lit or not, lies in this direction.
bool hides(const BodyInView& body, const Vector3& direction);

/// All of the body's light, at its centre of light.
PointLight as_point(const BodyInView& body);

/// The body's light on the part `window` of the plane z = 1, cut down to the cells that have any.
Patch render_patch(const BodyInView& body, const cv::Rect2d& window, double pitch, std::span<const BodyInView> nearer);

}  // namespace starloop
