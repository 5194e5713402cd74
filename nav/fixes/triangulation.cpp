#include "nav/fixes/triangulation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <Eigen/LU>

namespace starloop {
namespace {

constexpr std::array<std::string_view, all_methods.size()> method_names{"two_planet", "ls", "wls", "lost",
                                                                        "lost_range"};
// Below this, rounding decides where the lines meet.
constexpr double least_determinant = 1e-17;

using Lines = std::span<const LineOfSight>;

std::array<const LineOfSight*, 2> two_nearest(Lines lines, const Vector3& position) {
  const auto range = [&](const LineOfSight* line) { return (line->point - position).squaredNorm(); };
  std::array<const LineOfSight*, 2> nearest{&lines[0], &lines[1]};
  if (range(nearest[1]) < range(nearest[0])) std::swap(nearest[0], nearest[1]);
  for (const LineOfSight& line : lines.subspan(2)) {
    if (range(&line) < range(nearest[1])) nearest[1] = &line;
    if (range(nearest[1]) < range(nearest[0])) std::swap(nearest[0], nearest[1]);
  }
  return nearest;
}

Matrix3 along(const LineOfSight& line) { return line.direction * line.direction.transpose(); }

/// By the law of sines, in the triangle with whichever other body gives it the least relative error.
double range_by_sines(const LineOfSight& line, Lines lines) {
  double range = std::numeric_limits<double>::quiet_NaN();
  double least_sensitivity = std::numeric_limits<double>::infinity();
  for (const LineOfSight& other : lines) {
    if (&other == &line) continue;
    const Vector3 baseline = other.point - line.point;
    const double sine_squared = cross(line.direction, other.direction).squaredNorm();
    const double opposite_squared = cross(baseline, other.direction).squaredNorm();
    const double sensitivity = (1 + cross(baseline, line.direction).squaredNorm() / opposite_squared) / sine_squared;
    if (!(sensitivity < least_sensitivity)) continue;
    least_sensitivity = sensitivity;
    range = std::sqrt(opposite_squared / sine_squared);
  }
  return range;
}

/// Sums about an origin near the bodies, which keeps far planets from costing digits.
struct NormalEquations {
  Vector3 origin;
  Matrix3 weights = Matrix3::Zero();
  Vector3 weighted_points = Vector3::Zero();

  void add(const Matrix3& weight, const Vector3& point) {
    weights += weight;
    weighted_points += weight * (point - origin);
  }

  /// The covariance is right only if the weights are information.
  Result<PositionFix> solve(Method method) const {
    if (!((weights / weights.trace()).determinant() > least_determinant))
      return Failure{"the lines of sight are parallel"};
    const Matrix3 inverse = weights.inverse();
    return PositionFix{method, origin + inverse * weighted_points, inverse};
  }
};

Result<PositionFix> by_plain_weights(Method method, Lines lines, const Vector3& previous_position) {
  const auto nearest = two_nearest(lines, previous_position);
  const auto weight = [&](const LineOfSight& line) {
    if (method == Method::two_planet) return &line == nearest[0] || &line == nearest[1] ? 1.0 : 0.0;
    return method == Method::ls ? 1 : 1 / (line.point - previous_position).squaredNorm();
  };
  NormalEquations equations{nearest[0]->point};
  for (const LineOfSight& line : lines) equations.add(weight(line) * (Matrix3::Identity() - along(line)), line.point);
  Result<PositionFix> fix = equations.solve(method);
  if (!fix) return fix;
  // Line by line, since a sum of near and far bodies' terms would lose the far ones to rounding.
  const Matrix3 inverse = std::exchange(fix->covariance, Matrix3::Zero());
  for (const LineOfSight& line : lines) {
    const Matrix3 by_direction =
        weight(line) * (line.point - fix->position).norm() * inverse * (Matrix3::Identity() - along(line));
    fix->covariance += by_direction * line.covariance * by_direction.transpose();
  }
  return fix;
}

Result<PositionFix> by_information(Method method, Lines lines) {
  NormalEquations equations{
      std::ranges::min_element(lines, {}, [](const LineOfSight& line) { return line.point.squaredNorm(); })->point};
  for (const LineOfSight& line : lines) {
    if (const auto& range = line.range; range && method == Method::lost_range) {
      const Matrix3 shared = range->value * range->covariance * line.direction.transpose();
      const Matrix3 covariance =
          square(range->value) * line.covariance + range->variance * along(line) + shared + shared.transpose();
      equations.add(covariance.inverse(), line.point - range->value * line.direction);
    } else {
      // The covariance has no inverse along the line, so that direction is filled in first and taken out after.
      const double fill = line.covariance.trace();
      const Matrix3 across = Matrix3::Identity() - along(line);
      const Matrix3 information = across * Matrix3(line.covariance + fill * along(line)).inverse() * across;
      equations.add(information / square(range_by_sines(line, lines)), line.point);
    }
  }
  return equations.solve(method);
}

}  // namespace

std::span<const std::string_view> names_of(Method) { return method_names; }

Result<PositionFix> triangulate(Method method, Lines lines, const Vector3& previous_position, double fatal_angle) {
  const bool has_range = method == Method::lost_range &&
                         std::ranges::any_of(lines, [](const LineOfSight& line) { return line.range.has_value(); });
  if (lines.size() < 2 && !has_range) return Failure{"a fix needs two bodies"};
  Result<PositionFix> fix =
      method >= Method::lost ? by_information(method, lines) : by_plain_weights(method, lines, previous_position);
  if (fix && !has_range) {
    const auto nearest = two_nearest(lines, method == Method::two_planet ? previous_position : fix->position);
    fix->nearly_collinear = std::abs(nearest[0]->direction.dot(nearest[1]->direction)) > std::cos(fatal_angle);
  }
  return fix;
}

}  // namespace starloop
