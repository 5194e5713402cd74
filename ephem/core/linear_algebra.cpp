#include "ephem/core/linear_algebra.hpp"

#include <limits>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/QR>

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

Matrix root_of(const Matrix& covariance) {
  // Scaled to correlations first, since the rows may be in very different units.
  const Vector sigmas = covariance.diagonal().cwiseMax(0).cwiseSqrt();
  const Vector scale = (sigmas.array() > 0).select(sigmas.cwiseInverse(), 0);
  const Eigen::SelfAdjointEigenSolver<Matrix> eigen(Matrix(scale.asDiagonal() * covariance * scale.asDiagonal()));
  const Matrix scaled_vectors = eigen.eigenvectors() * eigen.eigenvalues().cwiseMax(0).cwiseSqrt().asDiagonal();
  return sigmas.asDiagonal() * Matrix(scaled_vectors * eigen.eigenvectors().transpose());
}

Matrix lower_root(const Matrix& covariance) { return Eigen::LLT<Matrix>(covariance).matrixL(); }

Matrix triangular_root(const Matrix& a, const Matrix& b) {
  Matrix stacked = Matrix::Zero(std::max(a.cols() + b.cols(), a.rows()), a.rows());
  stacked.topRows(a.cols()) = a.transpose();
  if (b.cols() > 0) stacked.middleRows(a.cols(), b.cols()) = b.transpose();
  const Eigen::HouseholderQR<Matrix> factors(stacked);
  return Matrix(factors.matrixQR().topRows(a.rows()).triangularView<Eigen::Upper>()).transpose();
}

Matrix solve_lower(const Matrix& lower, const Matrix& right) {
  return lower.triangularView<Eigen::Lower>().solve(right);
}

Matrix divide_by_lower(const Matrix& left, const Matrix& lower) {
  return lower.triangularView<Eigen::Lower>().solve<Eigen::OnTheRight>(left);
}

}  // namespace starloop
