#include "ephem/gravity/gravity_field.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace starloop {
namespace {

constexpr double negligible_share = 1e-16;  // of the central pull

using Complex = std::complex<double>;

/// Coefficients K of Re sum(K E), where E(n, m) = P(n, m)(sin latitude) exp(i m longitude) / r^(n + 1), normalised.
using Series = std::vector<Complex>;

double log_normalisation(int n, int m) {
  double log_factorial_ratio = 0;
  for (int factor = n - m + 1; factor <= n + m; ++factor) log_factorial_ratio += std::log(factor);
  return 0.5 * (std::log((m == 0 ? 1.0 : 2.0) * (2 * n + 1)) - log_factorial_ratio);
}

/// `series` must be zero at `top_degree`, which its derivative fills.
Series derivative(const Series& series, int axis, int top_degree, const std::vector<double>& log_norms) {
  Series result(series.size());
  for (int n = 0; n < top_degree; ++n) {
    for (int m = 0; m <= n; ++m) {
      const Complex term = m == 0 ? series[harmonic_index(n, 0)].real() : series[harmonic_index(n, m)];
      const auto add = [&](int order, Complex factor) {
        const std::size_t index = harmonic_index(n + 1, order);
        result[index] += term * factor * std::exp(log_norms[harmonic_index(n, m)] - log_norms[index]);
      };
      if (axis == 2) {
        add(m, -(n - m + 1.0));
        continue;
      }
      add(m + 1, (axis == 0 ? Complex(-1, 0) : Complex(0, 1)) * (m == 0 ? 1.0 : 0.5));
      if (m > 0) add(m - 1, (axis == 0 ? Complex(1, 0) : Complex(0, 1)) * (0.5 * (n - m + 2) * (n - m + 1)));
    }
  }
  return result;
}

Vector2 recursion_factors(double n, double m) {
  if (n == 0) return Vector2::Zero();
  if (n == m) return {std::sqrt((2 * m + 1) / (m == 1 ? 1 : 2 * m)), 0};
  const double spread = n * n - m * m;
  return {std::sqrt((4 * n * n - 1) / spread),
          n - m < 2 ? 0 : std::sqrt((2 * n + 1) * (square(n - 1) - m * m) / ((2 * n - 3) * spread))};
}

std::vector<double> reach_by_degree(const GravityModel& model, int max_degree) {
  std::vector<double> reach(max_degree + 2);
  for (int n = max_degree; n > 0; --n) {
    double power = 0;
    for (int m = 0; m <= n; ++m) power += std::norm(model.terms[harmonic_index(n, m)]);
    const double share_at_surface = (n + 1) * std::sqrt((2 * n + 1) * power);
    reach[n] = std::max(reach[n + 1], model.radius * std::pow(share_at_surface / negligible_share, 1.0 / n));
  }
  return reach;
}

}  // namespace

Pull point_mass_pull(double gm, const Vector3& offset) {
  const double distance_squared = offset.squaredNorm();
  const double strength = gm / (distance_squared * std::sqrt(distance_squared));
  return {strength * offset, strength * (3 / distance_squared * offset * offset.transpose() - Matrix3::Identity())};
}

GravityField::GravityField(const GravityModel& model, int max_degree)
    : gm_(model.gm), radius_(model.radius), max_degree_(max_degree) {
  if (max_degree < 0 || max_degree > model.max_degree) {
    throw InputError(fmt::format("gravity degree {} was asked for, but {} is complete only from 0 to {}", max_degree,
                                 model.name, model.max_degree));
  }
  reach_ = reach_by_degree(model, max_degree);
  const int top_degree = max_degree + 2;
  std::vector<double> log_norms;
  for (int n = 0; n <= top_degree; ++n) {
    for (int m = 0; m <= n; ++m) {
      log_norms.push_back(log_normalisation(n, m));
      recursion_factors_.push_back(recursion_factors(n, m));
    }
  }
  Series potential(log_norms.size());
  for (std::size_t index = 1; index < harmonic_index(max_degree + 1, 0); ++index) potential[index] = model.terms[index];

  series_.resize(Eigen::NoChange, 2 * std::ssize(potential));
  const auto store = [&](int row, const Series& series) {
    for (Eigen::Index index = 0; index < std::ssize(series); ++index) {
      series_(row, 2 * index) = series[index].real();
      series_(row, 2 * index + 1) = -series[index].imag();
    }
  };
  int gradient_row = 3;
  for (int axis = 0; axis < 3; ++axis) {
    const Series slope = derivative(potential, axis, top_degree, log_norms);
    store(axis, slope);
    // Laplace's equation gives zz.
    for (int other = axis; axis < 2 && other < 3; ++other)
      store(gradient_row++, derivative(slope, other, top_degree, log_norms));
  }
}

int GravityField::degree_at(double distance) const {
  int n = std::min(2, max_degree_);
  while (n < max_degree_ && distance < reach_[n + 1]) ++n;
  return n;
}

Pull GravityField::harmonic_pull(const Vector3& position, Partials partials) const {
  const double inverse_square = square(radius_) / position.squaredNorm();
  const Vector3 scaled = position * (inverse_square / radius_);
  const int felt_degree = degree_at(position.norm());
  const auto first_of = [](int n) { return static_cast<Eigen::Index>(harmonic_index(n, 0)); };
  Eigen::Matrix2Xd harmonics(2, first_of(felt_degree + 3));
  harmonics.col(0) = Vector2(std::sqrt(inverse_square), 0);
  for (int n = 1; n <= felt_degree + 2; ++n) {
    const Eigen::Index row = first_of(n);
    const Eigen::Index above = first_of(n - 1);
    const Eigen::Index two_above = above - (n - 1);
    const Vector2* factors = &recursion_factors_[row];
    for (int m = 0; m < n - 1; ++m) {
      harmonics.col(row + m) = factors[m][0] * scaled.z() * harmonics.col(above + m) -
                               factors[m][1] * inverse_square * harmonics.col(two_above + m);
    }
    const Vector2 corner = harmonics.col(row - 1);
    harmonics.col(row + n - 1) = factors[n - 1][0] * scaled.z() * corner;
    harmonics.col(row + n) =
        factors[n][0] * (corner.x() * scaled.head<2>() + corner.y() * Vector2(-scaled.y(), scaled.x()));
  }
  const auto up_to = [&](int n) { return Eigen::Map<const Eigen::VectorXd>(harmonics.data(), 2 * first_of(n + 1)); };
  const double scale = gm_ / square(radius_);
  Pull pull;
  const auto for_slope = up_to(felt_degree + 1);
  pull.acceleration.noalias() = scale * series_.topLeftCorner(3, for_slope.size()) * for_slope;
  if (partials == Partials::skipped) return pull;
  const auto for_gradient = up_to(felt_degree + 2);
  Eigen::Matrix<double, 5, 1> sums;
  sums.noalias() = scale / radius_ * series_.bottomLeftCorner(5, for_gradient.size()) * for_gradient;
  pull.gradient << sums[0], sums[1], sums[2], sums[1], sums[3], sums[4], sums[2], sums[4], -sums[0] - sums[3];
  return pull;
}

}  // namespace starloop
