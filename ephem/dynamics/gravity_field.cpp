#include "ephem/dynamics/gravity_field.hpp"

#include <cmath>

#include <fmt/core.h>

namespace starloop {
namespace {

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
    for (int other = axis; other < 3; ++other) store(gradient_row++, derivative(slope, other, top_degree, log_norms));
  }
}

Pull GravityField::harmonic_pull(const Vector3& position) const {
  const double inverse_square = square(radius_) / position.squaredNorm();
  const Vector3 scaled = position * (inverse_square / radius_);
  Eigen::Matrix2Xd harmonics(2, series_.cols() / 2);
  const auto harmonic = [&](int n, int m) { return harmonics.col(static_cast<Eigen::Index>(harmonic_index(n, m))); };
  harmonic(0, 0) = Vector2(std::sqrt(inverse_square), 0);
  for (int n = 1; n <= max_degree_ + 2; ++n) {
    for (int m = 0; m < n; ++m) {
      const Vector2& factors = recursion_factors_[harmonic_index(n, m)];
      harmonic(n, m) = factors[0] * scaled.z() * harmonic(n - 1, m);
      if (n - m >= 2) harmonic(n, m) -= factors[1] * inverse_square * harmonic(n - 2, m);
    }
    const Vector2 corner = recursion_factors_[harmonic_index(n, n)][0] * harmonic(n - 1, n - 1);
    harmonic(n, n) = corner.x() * scaled.head<2>() + corner.y() * Vector2(-scaled.y(), scaled.x());
  }
  const Eigen::Matrix<double, 9, 1> sums =
      series_ * Eigen::Map<const Eigen::VectorXd>(harmonics.data(), harmonics.size());
  const double scale = gm_ / square(radius_);
  Matrix3 gradient;
  gradient << sums[3], sums[4], sums[5], sums[4], sums[6], sums[7], sums[5], sums[7], sums[8];
  return {scale * sums.head<3>(), scale / radius_ * gradient};
}

}  // namespace starloop
