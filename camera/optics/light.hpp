#pragma once

#include <vector>

#include <opencv2/core/mat.hpp>

#include "ephem/core/geometry.hpp"

// The light that reaches a camera's aperture, before any lens. Directions are unit vectors in the camera frame, and
// fluxes are in photons/s/m^2. Nothing in it says what a source is.

namespace starloop {

struct PointLight {
  Vector3 direction = Vector3::UnitZ();
  double flux = 0;
};

/// An extended source, as a grid of cells on the plane z = 1 of a frame of its own.
struct Patch {
  Matrix3 camera_from_patch = Matrix3::Identity();
  Vector2 first_cell = Vector2::Zero();  // its centre on that plane
  double pitch = 0;
  cv::Mat1f flux;  // of each cell
  /// How fast it moves against the stars, in rad/s about its own frame's axes.
  Vector3 motion = Vector3::Zero();
};

struct Light {
  std::vector<PointLight> points;
  std::vector<Patch> patches;
  /// Bright light from outside the field, which shows only as glare.
  std::vector<PointLight> stray;
  /// How fast the camera turns, in rad/s about its own axes.
  Vector3 turn_rate = Vector3::Zero();
  /// Points that the camera turns with, and so does not smear.
  std::vector<PointLight> followed{};
  /// An even glow, in photons/s/m^2/sr.
  double background = 0;
};

/// `cell` is a column and a row, and need not be whole.
Vector3 direction_of_cell(const Patch& patch, const Vector2& cell);

/// The patch as one point for each square of `cells_across` cells that gives any light.
std::vector<PointLight> as_points(const Patch& patch, int cells_across);

/// The same light in another frame. The patches share their cells with the original.
Light rotated(Light light, const Matrix3& new_from_old);

}  // namespace starloop
