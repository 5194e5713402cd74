#include "ephem/core/rotations.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/Geometry>

namespace starloop {

Quaternion quaternion_of(const Matrix3& rotation) {
  const Eigen::Quaterniond turn(rotation);
  return std::copysign(1.0, turn.w()) * Quaternion(turn.w(), turn.x(), turn.y(), turn.z());
}

Matrix3 rotation_of(const Quaternion& quaternion) {
  return Eigen::Quaterniond(quaternion[0], quaternion[1], quaternion[2], quaternion[3]).normalized().matrix();
}

Swing swing_over(double exposure, const std::function<Matrix3(double)>& attitude_at) {
  constexpr int samples = 24;
  // A rolling shutter needs the rate even when each row's exposure is an instant.
  constexpr double shortest_span = 1e-3;
  const double span = std::max(exposure, shortest_span);
  const Matrix3 middle = attitude_at(0);
  Eigen::Matrix<double, samples, 1> times;
  Eigen::Matrix<double, 3, samples> turns;
  for (int sample = 0; sample < samples; ++sample) {
    times[sample] = span * ((sample + 0.5) / samples - 0.5);
    turns.col(sample) = turn_between(middle, attitude_at(times[sample]));
  }
  const Vector3 mean = turns.rowwise().mean();
  const Vector3 slope = turns.lazyProduct(times) / times.squaredNorm();
  const double left = (turns.colwise() - mean - slope.lazyProduct(times.transpose())).squaredNorm();
  // The sky turns against the axes.
  return {rotation_about(mean) * middle, -slope, std::sqrt(left / (3 * samples))};
}

}  // namespace starloop
