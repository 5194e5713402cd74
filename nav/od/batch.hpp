#pragma once

#include "nav/od/problem.hpp"

namespace starloop {

enum class Loss {
  /// Squares near 0 and distances further out, for getting near from afar.
  soft,
  /// Squares, leaving out points beyond the editing limit, which widens if most points are off.
  edited
};

struct BatchFit {
  Trajectory trajectory;
  /// Roots of the covariance of every unknown: as fitted, and as the measurements would give it with no first orbit.
  Matrix root{};
  Matrix data_root{};
  /// Those within the editing limit, in order.
  std::vector<std::size_t> points_used{};
  /// The typical residual over what the stations' sigmas allow.
  double misfit = 0;
  /// How far the fit is from the prior, by the prior's covariance, as the deviation of one normal variable.
  double prior_sigmas = 0;
  int iterations = 0;
  bool converged = false;
};

/// Doubt enough to say nothing of an orbit that is about here, while keeping a fit that the data cannot hold finite.
StateEstimate loosely(const Epoch& epoch, const State& state);

/// Least squares by Levenberg and Marquardt's method, in square-root form. It minimises
///
///   sum over points of loss(chi-square) + |departure from the prior|^2 + sum over tracks of |biases|^2,
///
/// each in its own sigmas, over the unknowns at one epoch. Each track's biases are eliminated as it is read. There is
/// no process noise, so the covariance is too small on an arc over which the forces' errors tell.
///
/// `points` are in order. `guess` and `prior` share an epoch.
BatchFit fit_batch(const Problem& problem, std::span<const std::size_t> points, const Trajectory& guess,
                   const StateEstimate& prior, Loss loss);

}  // namespace starloop
