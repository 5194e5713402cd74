#include "nav/triangulation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include <Eigen/LU>

namespace starloop {
namespace {

constexpr std::array<std::string_view, 3> method_names{"two_planet", "ls", "wls"};
// Below this, rounding decides where the lines meet.
constexpr double least_determinant = 1e-15;

std::array<const LineOfSight*, 2> two_nearest(std::span<const LineOfSight> lines, const Vector3& position) {
  const auto range = [&](const LineOfSight* line) { return (line->point - position).squaredNorm(); };
  std::array<const LineOfSight*, 2> nearest{&lines[0], &lines[1]};
  if (range(nearest[1]) < range(nearest[0])) std::swap(nearest[0], nearest[1]);
  for (const LineOfSight& line : lines.subspan(2)) {
    if (range(&line) < range(nearest[1])) nearest[1] = &line;
    if (range(nearest[1]) < range(nearest[0])) std::swap(nearest[0], nearest[1]);
  }
  return nearest;
}

Matrix3 across(const LineOfSight& line) { return Matrix3::Identity() - line.direction * line.direction.transpose(); }

}  // namespace

std::span<const std::string_view> names_of(Method) { return method_names; }

Result<PositionFix> triangulate(Method method, std::span<const LineOfSight> lines, const Vector3& rough_position,
                                double fatal_angle) {
  if (lines.size() < 2) return Failure{"a fix needs two bodies"};
  const auto nearest = two_nearest(lines, rough_position);
  const auto weight = [&](const LineOfSight& line) {
    if (method == Method::two_planet) return &line == nearest[0] || &line == nearest[1] ? 1.0 : 0.0;
    return method == Method::ls ? 1 : 1 / (line.point - rough_position).squaredNorm();
  };

  Matrix3 normal = Matrix3::Zero();
  Vector3 right_side = Vector3::Zero();
  for (const LineOfSight& line : lines) {
    const Matrix3 weighted = weight(line) * across(line);
    normal += weighted;
    right_side += weighted * (line.point - nearest[0]->point);
  }
  if (!((normal / normal.trace()).determinant() > least_determinant)) return Failure{"the lines of sight are parallel"};
  const Matrix3 inverse = normal.inverse();
  const Vector3 position = nearest[0]->point + inverse * right_side;

  Matrix3 scatter = Matrix3::Zero();
  for (const LineOfSight& line : lines) {
    scatter += square(weight(line)) * (line.point - position).squaredNorm() * line.covariance;
  }
  const bool nearly_collinear = std::abs(nearest[0]->direction.dot(nearest[1]->direction)) > std::cos(fatal_angle);
  return PositionFix{method, position, inverse * scatter * inverse, nearly_collinear};
}

}  // namespace starloop
