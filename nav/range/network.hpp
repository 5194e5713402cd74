#pragma once

#include <memory>

#include "nav/range/model.hpp"

namespace starloop {

/// One or two recurrent layers, dropout, and two dense layers with a tanh between. Only its source file knows LibTorch.
/// It works on one thread, so that a seed gives the same weights on any machine of a kind.
class Network {
 public:
  Network(const RangeSettings& settings, std::uint64_t seed);
  Network(const Network&) = delete;
  Network& operator=(const Network&) = delete;
  ~Network();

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
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace starloop
