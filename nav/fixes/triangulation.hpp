#pragma once

#include <array>
#include <span>
#include <string_view>

#include "nav/fixes/line_of_sight.hpp"

// Position from lines of sight taken at one instant. With a weight matrix W for each line through a point r, the fix is
// (sum W)^-1 (sum W r). The methods differ in W, which for a line along e is w (I - e e') in Kim's three (2021).
// The lines' errors are taken as small and independent, and their points as exact.

namespace starloop {

enum class Method {
  two_planet,  // w is 1 for the two nearest bodies, and 0 for the rest
  ls,          // w is 1
  wls,         // w is 1 / range^2, from a previous position
  lost,        // W is the line's information, with ranges from the law of sines (Henry and Christian's LOST)
  lost_range,  // the same, and each disk's size gives its range too
};
std::span<const std::string_view> names_of(Method);

/// From the weakest to the strongest.
inline constexpr std::array all_methods{Method::two_planet, Method::ls, Method::wls, Method::lost, Method::lost_range};

struct PositionFix {
  Method method = Method::wls;
  Vector3 position = Vector3::Zero();
  Matrix3 covariance = Matrix3::Zero();
  /// The two nearest bodies are within the fatal angle of one line, and no range makes up for it.
  bool nearly_collinear = false;
};

inline constexpr double default_fatal_angle = 10 * degree;

/// `previous_position` ranks the bodies for two_planet and weighs them for wls; the other methods ignore it. The
/// covariance is carried through from the lines' own. Fails when the lines are too nearly parallel to fix a position.
Result<PositionFix> triangulate(Method method, std::span<const LineOfSight> lines, const Vector3& previous_position,
                                double fatal_angle = default_fatal_angle);

}  // namespace starloop
