#pragma once

#include <optional>
#include <vector>

#include "ephem/bodies/body_id.hpp"
#include "ephem/sky/lasting_errors.hpp"

// What a navigator and a camera say to each other.

namespace starloop {

/// An order to look for a body, with the navigator's own estimate of where the camera is.
struct Look {
  Epoch epoch;
  BodyId body = Body::moon;
  Pointing pointing;
  State estimate;  // Earth-centred
  double position_sigma = 0;
  /// For a telescope, where the satellite is thought to be. `estimate` is then the site, and the sigma the satellite's.
  std::optional<State> satellite{};
  /// Given when `pointing` was measured by another sensor, so that no stars are needed: about the camera's axes.
  std::optional<Vector3> pointing_sigmas{};
  /// In place of its limb, or its light as a point.
  bool by_landmarks = false;
};

/// A body's apparent equatorial radius, at the solid surface.
struct AngularRadius {
  double value = 0;
  double variance = 0;
  /// With the sighting's direction. A lit limb is half a circle, so the two are strongly correlated.
  Vector3 covariance = Vector3::Zero();
};

/// The apparent way, on ICRF axes, to a place that the map gives in km on the body's axes.
struct Landmark {
  Vector3 place = Vector3::Zero();
  Vector3 direction = Vector3::UnitX();
  /// Of `direction`, by the match, the attitude and the lens. The map's errors are not in it.
  Matrix3 covariance = Matrix3::Zero();
};

struct Landmarks {
  std::vector<Landmark> found{};
  /// Of the whole map from the body's centre of mass, in km on each axis.
  double map_shift_sigma = 0;
};

/// The way to a body's centre, on ICRF axes. It is apparent: lens, attitude and phase have been corrected for, and
/// light time and aberration have not.
struct Sighting {
  Epoch epoch;
  BodyId body = Body::moon;
  Vector3 direction = Vector3::UnitX();
  Matrix3 covariance = Matrix3::Zero();  // of `direction`, so of rank 2
  std::optional<AngularRadius> radius{};
  std::optional<LastingErrors<Eigen::Matrix4d>> lasting{};  // of the direction, then the radius
  /// If it was made from these, its direction and radius stand for the position that they give together. Its covariance
  /// then holds the map's shift beside the lasting errors.
  std::optional<Landmarks> landmarks{};
};

/// Of a sighting's direction and radius, by the observer's position.
Eigen::Matrix<double, 4, 3> sighting_by_position(const Vector3& direction, double distance, double radius);

/// A sighting less an expected direction, as angles along that direction's `axes`, with the covariance of those and of
/// any radius. It grows all the way to the opposite direction.
struct SightingOffset {
  Vector2 angles;
  Matrix3 covariance;
  LastingErrors<Matrix3> lasting{};
};
SightingOffset offset_of(const Sighting& sighting, const Matrix23& axes);

}  // namespace starloop
