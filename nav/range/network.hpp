#pragma once

#include "nav/range/model.hpp"

namespace starloop {

/// The layers, as a model's passes and weights meet them.
class Network {
 public:
  Network(const RangeSettings& settings, std::uint64_t seed);

  std::vector<Weights> weights() const;
  /// Throws InputError unless they are of this shape.
  void set_weights(std::span<const Weights> weights);

  std::vector<Answer> answers(std::span<const Example> examples) const;

  /// About the mean error, in units of each step's noise with `least_sigma` added to it.
  double loss(std::span<const Example> examples, double least_sigma) const;

  /// One pass through the examples with Adam. Returns their loss as it went.
  double learn(std::span<const Example> examples, double least_sigma, double learning_rate, Random random);

  /// Adam's moments, as tensors like the weights, and its count of steps.
  std::vector<Weights> optimiser_state() const;
  void set_optimiser_state(std::span<const Weights> state);

 private:
  Layers layers_;
  std::size_t batch_;
};

}  // namespace starloop
