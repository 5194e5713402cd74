#include "nav/od/two_body.hpp"

#include <cmath>

#include <boost/math/tools/toms748_solve.hpp>

namespace starloop {
namespace {

struct Stumpff {
  double c;
  double s;
};

Stumpff stumpff(double z) {
  if (std::abs(z) < 1e-3) return {0.5 - z / 24 + z * z / 720, 1.0 / 6 - z / 120 + z * z / 5040};
  const double root = std::sqrt(std::abs(z));
  return z > 0 ? Stumpff{2 * square(std::sin(root / 2)) / z, (root - std::sin(root)) / (z * root)}
               : Stumpff{(1 - std::cosh(root)) / z, (root - std::sinh(root)) / (z * root)};
}

/// Of a function that rises through 0 between the two.
std::optional<double> root_between(const auto& function, double low, double high) {
  constexpr int bits = 48;
  const double at_low = function(low);
  const double at_high = function(high);
  if (!(at_low <= 0 && at_high >= 0 && low < high && std::isfinite(at_high - at_low))) return std::nullopt;
  std::uintmax_t steps = 100;
  return boost::math::tools::toms748_solve(function, low, high, at_low, at_high,
                                           boost::math::tools::eps_tolerance<double>(bits), steps)
      .first;
}

}  // namespace

double periapsis_of(const State& state, double gm) {
  const Vector3 momentum = cross(state.position, state.velocity);
  return momentum.squaredNorm() / gm /
         (1 + (cross(state.velocity, momentum) / gm - state.position.normalized()).norm());
}

State kepler(const State& state, double time, double gm) {
  if (time < 0) {
    const State reversed = kepler({state.position, -state.velocity}, -time, gm);
    return {reversed.position, -reversed.velocity};
  }
  const double radius = state.position.norm();
  const double inverse_axis = 2 / radius - state.velocity.squaredNorm() / gm;
  const double outward = state.position.dot(state.velocity) / std::sqrt(gm);
  const auto lateness = [&](double x) {
    const auto [c, s] = stumpff(inverse_axis * x * x);
    return outward * x * x * c + (1 - inverse_axis * radius) * x * x * x * s + radius * x - std::sqrt(gm) * time;
  };
  double high = std::min(std::sqrt(gm) * time / radius, 1 / std::sqrt(std::abs(inverse_axis)));
  while (high > 0 && lateness(high) < 0) high *= 2;
  const double x = root_between(lateness, 0, high).value_or(0);
  const auto [c, s] = stumpff(inverse_axis * x * x);
  const Vector3 position =
      (1 - x * x * c / radius) * state.position + (time - x * x * x * s / std::sqrt(gm)) * state.velocity;
  return {position, std::sqrt(gm) * x * (inverse_axis * x * x * s - 1) / (radius * position.norm()) * state.position +
                        (1 - x * x * c / position.norm()) * state.velocity};
}

std::optional<Vector3> lambert(const Vector3& from, const Vector3& to, double time, bool the_long_way, double gm) {
  constexpr double one_revolution = 4 * pi * pi;
  const double a = (the_long_way ? -1 : 1) * std::sqrt(from.norm() * to.norm() + from.dot(to));
  const auto y_at = [&](double z) {
    const auto [c, s] = stumpff(z);
    return std::max(0.0, from.norm() + to.norm() + a * (z * s - 1) / std::sqrt(c));
  };
  const auto lateness = [&](double z) {
    const auto [c, s] = stumpff(z);
    return std::pow(y_at(z) / c, 1.5) * s + a * std::sqrt(y_at(z)) - std::sqrt(gm) * time;
  };
  const auto z = root_between(lateness, -one_revolution, 0.999 * one_revolution);
  if (!z || !(y_at(*z) > 0) || a == 0) return std::nullopt;
  return (to - (1 - y_at(*z) / from.norm()) * from) / (a * std::sqrt(y_at(*z) / gm));
}

}  // namespace starloop
