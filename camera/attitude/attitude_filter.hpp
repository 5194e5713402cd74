#pragma once

#include <optional>

#include "camera/attitude/sensors.hpp"
#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/rotations.hpp"

namespace starloop {

/// A multiplicative Kalman filter (Lefferts, Markley and Shuster 1982) that joins gyros with star frames.
///
/// Beside the attitude it estimates the gyros' fixed bias, drifting bias and scale, and each camera's fixed and
/// drifting error of mounting. So a frame of stars in the navigation camera teaches it that camera's alignment with the
/// tracker, and the tracker then serves when the camera sees none. Drifts are first-order Gauss-Markov, and all errors
/// small.
class AttitudeFilter {
 public:
  explicit AttitudeFilter(const AttitudeSensors& sensors);

  /// The calls that follow must be for times within these readings, in order. They go on from the last readings.
  void begin(GyroReadings readings);

  /// How a camera moves in an exposure about `middle`. Until stars have been seen, only its rate means anything.
  Swing swing(Mounted camera, const Epoch& middle, double exposure);

  /// Takes the attitude that stars gave for the last swing().
  void update(Mounted camera, const Swing& expected, const Matrix3& measured, const Matrix3& covariance);

  /// At the last swing(). Empty until stars have been seen.
  std::optional<AttitudeEstimate> estimate() const;
  Matrix3 covariance_of(Mounted camera) const;
  /// The part of the navigation camera's that comes of the two mountings, and so will be there at the next look too.
  Matrix3 alignment_covariance() const;

 private:
  Vector3 corrected_turn(std::size_t interval) const;
  Matrix3 body_at(double time) const;
  void advance_to(double time);
  void step(const Vector3& turn, double seconds);
  Matrix3 camera_from_body(Mounted camera) const;
  Matrix partials_of(Mounted camera) const;

  AttitudeSensors sensors_;
  GyroReadings readings_;
  double time_ = 0;  // from their start
  bool has_seen_stars_ = false;
  Matrix3 body_from_icrf_ = Matrix3::Identity();
  /// Its first three stay 0, since the attitude is kept apart.
  Vector mean_;
  Matrix covariance_;
};

}  // namespace starloop
