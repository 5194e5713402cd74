#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

// All that touches LibTorch. Its headers do not compile as C++20 with clang, so this and its source are C++17.

namespace starloop {

struct LayerShape {
  int inputs = 0;
  int hidden = 0;
  /// 0 for no LSTM.
  int lstm_directions = 0;
  bool has_gru = false;
  double dropout = 0;
  double l2 = 0;
};

/// Passes of one length. The lists run by step, then by pass, and then by input.
struct PassBatch {
  std::int64_t steps = 0;
  std::int64_t passes = 0;
  std::vector<float> inputs{};
  std::vector<float> noise_variances{};
  std::vector<float> targets{};
};

/// The estimates, and the variances that the noise of the angles does not explain.
struct Answer {
  std::vector<float> values{};
  std::vector<float> variances{};
};

/// The numbers of one tensor, in place.
struct NamedNumbers {
  std::string name;
  float* first = nullptr;
  std::size_t count = 0;
};

/// One or two recurrent layers, dropout, and two dense layers with a tanh between; and Adam to train them.
/// They work on one thread, so that a seed gives the same weights however many cores there are.
class Layers {
 public:
  Layers(const LayerShape& shape, std::uint64_t seed);
  Layers(const Layers&) = delete;
  Layers& operator=(const Layers&) = delete;
  ~Layers();

  std::vector<NamedNumbers> weights() const;
  /// Adam's, with its count of steps.
  std::vector<NamedNumbers> moments() const;

  Answer answer(const PassBatch& batch) const;

  /// Summed over the steps: about the size of the error, in units of the noise with `least_sigma` added to it.
  double loss(const PassBatch& batch, double least_sigma) const;

  /// One step against that loss over `scale`. Returns the loss before it.
  double learn(const PassBatch& batch, double least_sigma, double scale, double learning_rate, std::uint64_t seed);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace starloop
