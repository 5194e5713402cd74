#include "ephem/core/linear_algebra.hpp"

#include <limits>

#include <Eigen/Cholesky>

namespace starloop {

std::optional<Matrix> inverse_spd(const Matrix& matrix) {
  constexpr double smallest_pivot = 1e-7;
  if (!matrix.allFinite() || (matrix.diagonal().array() <= 0).any()) return std::nullopt;
  const Vector scale = matrix.diagonal().cwiseSqrt().cwiseInverse();
  const Eigen::LLT<Matrix> factors(Matrix(scale.asDiagonal() * matrix * scale.asDiagonal()));
  if (factors.info() != Eigen::Success || factors.matrixLLT().diagonal().minCoeff() < smallest_pivot) {
    return std::nullopt;
  }
  const Matrix inverse = factors.solve(Matrix::Identity(matrix.rows(), matrix.cols()));
  return Matrix(scale.asDiagonal() * inverse * scale.asDiagonal());
}

double mahalanobis_squared(const Vector& error, const Matrix& covariance) {
  const auto information = inverse_spd(covariance);
  return information ? error.dot(*information * error) : std::numeric_limits<double>::infinity();
}

}  // namespace starloop
