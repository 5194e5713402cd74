#pragma once

#include "nav/od/batch.hpp"

namespace starloop {

// The Kalman filter and its smoother, over ground tracking. The forces' errors are the problem's process noise, and
// each track's biases are drawn afresh at its first point.

enum class Fate {
  used,
  /// Beyond the editing limit of the filter.
  edited,
  /// Off its track's path, and never offered to the filter.
  set_aside
};
std::span<const std::string_view> names_of(Fate);

struct PointOutcome {
  Fate fate = Fate::set_aside;
  /// Against the smoothed orbit and biases, and the sigma of the measurement itself. A range has one of each.
  Vector2 residual = Vector2::Zero();
  Vector2 sigma = Vector2::Zero();
  /// Against the filter's prediction, in the sigmas of that difference.
  Vector2 filter_sigmas = Vector2::Zero();
};

struct Estimated {
  double value = 0;
  double sigma = 0;
};

struct EstimatedBurn {
  Vector3 delta_v;
  Matrix3 covariance;
};

struct SequentialFit {
  /// At the same times, from the arc's start to its end.
  std::vector<StateEstimate> filter;
  std::vector<StateEstimate> smoother;
  /// From its end.
  std::vector<StateEstimate> prediction;
  std::vector<PointOutcome> points;
  /// Of each track, beyond what its station is known to have.
  std::vector<Estimated> time_biases;
  /// Of each of the problem's manoeuvres, at its date.
  std::vector<EstimatedBurn> burns;
  /// Changes to the forces' coefficients.
  Estimated radiation;
  Estimated drag;
};

/// From `start` to `end`, with both, at whole multiples of `step` from `origin`, or else from midnight UTC.
std::vector<Epoch> time_grid(const Epoch& start, const Epoch& end, double step,
                             const std::optional<Epoch>& origin = {});

struct OutputTimes {
  double step = 900;
  double prediction_span = 0;
};

/// Filters, smooths and predicts. The filter starts from `prior`. Until it is sure enough of its own estimate, it
/// linearises about `reference`, a fit of the same points that shares the prior's epoch, and edits as that did: one
/// outlier among its first few points would otherwise make it refuse all the rest.
SequentialFit fit_sequentially(const Problem& problem, std::span<const std::size_t> points, const StateEstimate& prior,
                               const BatchFit& reference, const OutputTimes& times);

}  // namespace starloop
