#include "nav/estimation/belief.hpp"

namespace starloop {
namespace {

Matrix innovation_covariance(const Matrix& spread, const Observation& observation) {
  return Matrix(spread * spread.transpose()) + observation.covariance;
}

}  // namespace

StateEstimate Belief::orbit() const {
  const Matrix6 corner = root.topLeftCorner<6, 6>();
  return {epoch, state(), corner * corner.transpose()};
}

double surprise(const Belief& belief, const Observation& observation) {
  return mahalanobis_squared(observation.residual,
                             innovation_covariance(observation.partials * belief.root, observation));
}

Matrix gain_for(const Belief& belief, const Observation& observation, const std::vector<Eigen::Index>& considered) {
  const Matrix spread = observation.partials * belief.root;
  const Matrix innovation_root = triangular_root(spread, root_of(observation.covariance));
  const Matrix whitened = solve_lower(innovation_root, spread);
  Matrix gain = divide_by_lower(belief.root * whitened.transpose(), innovation_root);
  for (const Eigen::Index index : considered) gain.row(index).setZero();
  return gain;
}

Belief updated(const Belief& belief, const Observation& observation, const Matrix& gain) {
  const Matrix spread = observation.partials * belief.root;
  return {belief.epoch, belief.mean + gain * observation.residual,
          triangular_root(belief.root - gain * spread, gain * root_of(observation.covariance))};
}

Belief updated(const Belief& belief, const Observation& observation) {
  return updated(belief, observation, gain_for(belief, observation));
}

double information_gained(const Belief& before, const Belief& after) {
  return (before.root.diagonal().head<6>().array() / after.root.diagonal().head<6>().array()).abs().log().sum();
}

Matrix carried_root(const Matrix& root, const Matrix& transition, const Matrix& noise_root) {
  return triangular_root(transition * root, noise_root);
}

}  // namespace starloop
