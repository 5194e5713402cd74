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

}  // namespace starloop
