#include "nav/range/circle.hpp"

#include "nav/tracking/tracking_model.hpp"

namespace starloop {
namespace {

using Vector4 = Eigen::Vector4d;
using Matrix4 = Eigen::Matrix4d;

constexpr int most_circle_iterations = 12;
constexpr double settled_sigmas = 0.1;
const Vector4 small_steps(1e-3, 1e-7, 1e-7, 1e-7);

Circle moved(const Circle& circle, const Vector4& step) {
  return {circle.epoch, circle.radius + step[0], circle.axes * rotation_about(step.tail<3>())};
}

std::array<Circle, 4> neighbours_of(const Circle& circle) {
  std::array<Circle, 4> neighbours;
  for (int index = 0; index < 4; ++index)
    neighbours.at(index) = moved(circle, small_steps[index] * Vector4::Unit(index));
  return neighbours;
}

Vector3 on_sphere(const ArcPoint& point, double radius) {
  const Vector3& site = point.pose.state.position;
  const Vector3 way = rough_direction(point);
  return site + (std::sqrt(square(site.dot(way)) + square(radius) - site.squaredNorm()) - site.dot(way)) * way;
}

Circle through_ends(const ArcPoint& first, const ArcPoint& last, double radius) {
  const Vector3 from = on_sphere(first, radius);
  const Vector3 to = on_sphere(last, radius);
  const Vector3 radial = (from + to).normalized();
  const Vector3 normal = cross(from, to).normalized();
  Circle circle{first.epoch + (last.epoch - first.epoch) / 2, radius};
  circle.axes << radial, cross(normal, radial), normal;
  return circle;
}

}  // namespace

State Circle::at(const Epoch& time) const {
  const double speed = std::sqrt(facts_of(Body::earth).gm / radius);
  const double angle = speed / radius * (time - epoch);
  const Vector2 turn(std::cos(angle), std::sin(angle));
  return {radius * axes.leftCols<2>() * turn, speed * axes.leftCols<2>() * Vector2(-turn.y(), turn.x())};
}

double CircleFit::position_variance(const Epoch& time, const Vector3& direction) const {
  const std::array<Circle, 4> neighbours = neighbours_of(circle);
  const Vector3 here = circle.at(time).position;
  Vector4 slopes;
  for (int index = 0; index < 4; ++index)
    slopes[index] = direction.dot(neighbours.at(index).at(time).position - here) / small_steps[index];
  return slopes.dot(covariance * slopes);
}

std::optional<CircleFit> fit_circle(const Station& station, std::span<const ArcPoint> points,
                                    const RadiusPrior& prior) {
  const double lowest = points.front().pose.state.position.norm();
  Circle circle = through_ends(points.front(), points.back(), prior.mean);
  for (int iteration = 0; iteration < most_circle_iterations && circle.radius > lowest; ++iteration) {
    const std::array<Circle, 4> neighbours = neighbours_of(circle);
    Matrix4 measured = Matrix4::Zero();
    Vector4 pull = Vector4::Unit(0) * (prior.mean - circle.radius) / square(prior.sigma);
    double chi_square = 0;
    for (const ArcPoint& point : points) {
      const Vector2 sigma = sigma_of(station, point.measured);
      const auto residual_from = [&](const Circle& orbit) -> Vector2 {
        return residual_of(station, point, orbit.at(point.epoch)).cwiseQuotient(sigma);
      };
      const Vector2 residual = residual_from(circle);
      Eigen::Matrix<double, 2, 4> partials;
      for (int index = 0; index < 4; ++index)
        partials.col(index) = (residual - residual_from(neighbours.at(index))) / small_steps[index];
      measured += partials.transpose() * partials;
      pull += partials.transpose() * residual;
      chi_square += residual.squaredNorm();
    }
    Matrix4 information = measured;
    information(0, 0) += 1 / square(prior.sigma);
    const std::optional<Matrix> inverse = inverse_spd(information);
    if (!inverse) return std::nullopt;
    const Matrix4 doubt = *inverse;
    const Vector4 step = doubt * pull;
    circle = moved(circle, step);
    if (step.dot(pull) < square(settled_sigmas))
      return CircleFit{circle, doubt * measured * doubt,
                       std::sqrt(chi_square / (2 * static_cast<double>(points.size())))};
  }
  return std::nullopt;
}

}  // namespace starloop
