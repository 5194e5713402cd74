#pragma once

#include <span>
#include <string_view>

#include "nav/line_of_sight.hpp"

// Position from lines of sight taken at one instant (Kim 2021). With E = I - e e' for a line along e through r, the
// point nearest to the lines is (sum w E)^-1 (sum w E r). The methods differ in their weights w.

namespace starloop {

enum class Method {
  two_planet,  // 1 for the two nearest bodies, 0 for the rest
  ls,          // 1
  wls,         // 1 / range^2
};
std::span<const std::string_view> names_of(Method);

struct PositionFix {
  Method method = Method::wls;
  Vector3 position = Vector3::Zero();
  Matrix3 covariance = Matrix3::Zero();
  /// The two nearest bodies are within the fatal angle of one line, so the fix is weak along it.
  bool nearly_collinear = false;
};

inline constexpr double default_fatal_angle = 10 * degree;

/// `rough_position` gives the ranges that rank and weigh the bodies. The covariance is carried through from the lines'
/// own, so it holds for any weights. Fails when the lines are too nearly parallel to fix a position.
Result<PositionFix> triangulate(Method method, std::span<const LineOfSight> lines, const Vector3& rough_position,
                                double fatal_angle = default_fatal_angle);

}  // namespace starloop
