#pragma once

#include "camera/landmarks/patches.hpp"
#include "camera/stars/attitude.hpp"
#include "ephem/sky/lasting_errors.hpp"

namespace starloop {

/// What is known before any landmark is found.
struct ViewpointGuess {
  Viewpoint viewpoint;
  /// Of a small turn about the camera's axes, then the lens.
  AttitudeMatrix covariance = AttitudeMatrix::Zero();
  /// The whole distance, and its part along the line to the ground, in km.
  double position_sigma = 0;
  double range_sigma = 0;
  /// From the body toward the Sun, on its axes.
  Vector3 sun = Vector3::UnitX();
  /// The body's centre, if its limb has given it.
  std::optional<PatchMatch> centre{};
};

struct Resection {
  Viewpoint viewpoint;
  /// Of the position, with all of the errors below and the map's shift.
  Matrix3 covariance = Matrix3::Zero();
  /// The map's warp drifts, and the lens's errors are steady.
  LastingErrors<Matrix3> lasting{};
  double roll_sigma = 0;
  std::vector<PatchMatch> matches{};
  std::vector<Vector2> rejected{};
};

inline constexpr std::size_t fewest_landmarks = 4;

/// Fits position, attitude and lens by Gauss and Newton's method, from `start`. It minimises
///
///   sum over matches of |pixel - project(lens, R (place - position))|^2 + |attitude and lens - guess|^2,
///
/// each in its own sigmas. The guessed position has no weight, so that a filter may take the result as new. The worst
/// match is dropped until all agree, and the covariances grow if the rest scatter more than they claim.
Result<Resection> resect(std::vector<PatchMatch> matches, const Viewpoint& start, const ViewpointGuess& guess,
                         const OnBoardMap& map);

}  // namespace starloop
