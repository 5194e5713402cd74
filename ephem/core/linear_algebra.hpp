#pragma once

#include <optional>

#include "ephem/core/geometry.hpp"

// Eigen's decompositions are slow to compile, so they are instantiated once, here.

namespace starloop {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

/// The inverse of a symmetric positive-definite matrix, whose rows may be in very different units.
/// Empty when the matrix is singular to working precision.
std::optional<Matrix> inverse_spd(const Matrix& matrix);

/// error' covariance^-1 error; infinite when the covariance is singular.
double mahalanobis_squared(const Vector& error, const Matrix& covariance);

/// An R with R R' = covariance, which may be singular. R changes smoothly with the covariance.
Matrix root_of(const Matrix& covariance);

/// Cholesky's, of a positive-definite matrix.
Matrix lower_root(const Matrix& covariance);

/// The lower-triangular L with L L' = a a' + b b'.
Matrix triangular_root(const Matrix& a, const Matrix& b);

/// lower^-1 right
Matrix solve_lower(const Matrix& lower, const Matrix& right);
/// left lower^-1
Matrix divide_by_lower(const Matrix& left, const Matrix& lower);

}  // namespace starloop
