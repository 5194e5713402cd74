#pragma once

#include "camera/optics/light.hpp"
#include "ephem/sky/apparent.hpp"
#include "stimulator/bodies/surface.hpp"

namespace starloop {

/// The light of another body, as on the Moon's night side.
struct Planetshine {
  Vector3 direction = Vector3::UnitZ();
  /// Of ground of albedo factor 1, facing that body and seen from it, in photons/s/m^2/sr.
  double radiance = 0;
};

/// A body as it stands before the camera. Vectors are in the camera frame.
struct BodyInView {
  const BodyModel* model;
  SkySettings sky;
  Epoch epoch;
  Vector3 direction;
  double distance;  // in equatorial radii
  Vector3 sun;
  double sun_radius;
  Matrix3 body_from_camera;
  double flux;
  /// Of a white Lambert surface that faces the Sun, in photons/s/m^2/sr.
  double white;
  Planetshine shine{};
  /// Against the stars, as a rotation vector in rad/s.
  Vector3 motion = Vector3::Zero();

  Vector3 shape() const { return model->radii / model->radius(); }
  /// Takes a direction to the body's axes, stretched so that the body is a unit sphere.
  Matrix3 sphere_from_camera() const { return shape().cwiseInverse().asDiagonal() * body_from_camera; }
};

BodyInView body_in_view(const ApparentBody& body, const Matrix3& camera_from_icrf, const SkySettings& sky,
                        double sunlit_fraction);

Planetshine earthshine_on(const ApparentBody& moon, const Ephemeris& ephemeris, const Matrix3& camera_from_icrf);

/// In radii.
double haze_height(const BodyInView& body);

/// The angle to the furthest that its hills, haze or rings can reach.
double outer_radius(const BodyInView& body);

/// Whether the solid body, lit or not, lies in this direction.
bool hides(const BodyInView& body, const Vector3& direction);

/// All of the body's light, at its centre of light.
PointLight as_point(const BodyInView& body);

}  // namespace starloop
