#include "nav/estimation/smoother.hpp"

namespace starloop {

std::vector<Belief> smooth(const Belief& first, std::span<const FilterStep> steps) {
  std::vector<Belief> beliefs;
  std::vector<Vector> predictions;
  // The optimal filter is carried as an offset from the one that ran, so that both share one linearisation.
  Belief offset{first.epoch, Vector::Zero(first.mean.size()), first.root};
  for (const FilterStep& step : steps) {
    offset = {step.epoch, step.transition * offset.mean, carried_root(offset.root, step.transition, step.noise_root)};
    Vector filter_mean = step.predicted_mean;
    predictions.emplace_back(filter_mean + offset.mean);
    for (const auto& [observation, correction] : step.updates) {
      offset = updated(offset, {observation.residual - observation.partials * offset.mean, observation.partials,
                                observation.covariance});
      offset.mean -= correction;
      filter_mean += correction;
    }
    beliefs.push_back({step.epoch, filter_mean + offset.mean, offset.root});
  }

  const Eigen::Index size = first.mean.size();
  for (std::size_t later = steps.size(); later-- > 1;) {
    const FilterStep& step = steps[later];
    Belief& belief = beliefs[later - 1];
    // The joint root of the later state and this one holds the gain, and the doubt that the later one leaves.
    Matrix both(2 * size, size);
    both << step.transition * belief.root, belief.root;
    Matrix noise = Matrix::Zero(2 * size, step.noise_root.cols());
    noise.topRows(size) = step.noise_root;
    const Matrix joint = triangular_root(both, noise);
    const Matrix gain = divide_by_lower(joint.bottomLeftCorner(size, size), joint.topLeftCorner(size, size));
    belief.mean += gain * Vector(beliefs[later].mean - predictions[later]);
    belief.root = triangular_root(joint.bottomRightCorner(size, size), gain * beliefs[later].root);
  }
  return beliefs;
}

}  // namespace starloop
