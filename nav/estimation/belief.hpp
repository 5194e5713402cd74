#pragma once

#include <vector>

#include "ephem/core/linear_algebra.hpp"
#include "ephem/time/epoch.hpp"

namespace starloop {

// The linear algebra of a square-root Kalman filter. For a residual z = H dx + v, where v has covariance R,
//
//   K = P H' (H P H' + R)^-1,    x += K z,    P = (I - K H) P (I - K H)' + K R K'.
//
// The last is Joseph's form, which holds for any gain, and so for Schmidt's too. Errors are taken as Gaussian, and
// those of different observations as independent. P is held only as a triangular root and changed only by orthogonal
// transformations, so rounding can never make it lose symmetry or go negative.

/// An orbit, as it is reported.
struct StateEstimate {
  Epoch epoch;
  State state;
  Matrix6 covariance = Matrix6::Zero();
};

/// Position, velocity, then any other unknowns.
struct Belief {
  Epoch epoch;
  Vector mean;
  Matrix root;  // lower triangular; the covariance is root * root'

  State state() const { return {mean.head<3>(), mean.segment<3>(3)}; }
  StateEstimate orbit() const;
};

/// Any measurement, linearised about a belief's mean.
struct Observation {
  Vector residual;  // measured less predicted
  Matrix partials;  // of the prediction, by every unknown
  Matrix covariance;
};

/// The residual squared, weighed by the covariance that the belief and the measurement together give it.
double surprise(const Belief& belief, const Observation& observation);

/// Kalman's gain. The unknowns at `considered` add their doubt but are not changed (Schmidt).
Matrix gain_for(const Belief& belief, const Observation& observation, const std::vector<Eigen::Index>& considered = {});

/// The belief after a measurement, by that gain or by any other.
Belief updated(const Belief& belief, const Observation& observation, const Matrix& gain);
Belief updated(const Belief& belief, const Observation& observation);

/// How much a measurement shrinks the volume of doubt in position and velocity, as a natural logarithm.
double information_gained(const Belief& before, const Belief& after);

/// The root after a linear step that adds noise.
Matrix carried_root(const Matrix& root, const Matrix& transition, const Matrix& noise_root);

}  // namespace starloop
