#include "nav/range/layers.hpp"

#include <ATen/Parallel.h>
#include <torch/nn/modules/linear.h>
#include <torch/nn/modules/rnn.h>
#include <torch/nn/utils/clip_grad.h>
#include <torch/optim/adam.h>
#include <torch/utils.h>

namespace starloop {
namespace {

using torch::Tensor;
using torch::optim::AdamParamState;

constexpr double largest_gradient = 1;
// The variance must not steer the layers that it shares with the estimate.
constexpr double variance_weight = 0.05;
constexpr double log_variance_gain = 3;

Tensor tensor_of(const std::vector<float>& numbers, const PassBatch& batch) {
  return torch::from_blob(const_cast<float*>(numbers.data()), {static_cast<std::int64_t>(numbers.size())})
      .view({batch.steps, batch.passes, -1})
      .squeeze(2);
}

std::vector<float> numbers_of(const Tensor& tensor) {
  const Tensor packed = tensor.contiguous();
  return {packed.data_ptr<float>(), packed.data_ptr<float>() + packed.numel()};
}

NamedNumbers in_place(std::string name, const Tensor& tensor) {
  return {std::move(name), tensor.data_ptr<float>(), static_cast<std::size_t>(tensor.numel())};
}

class Stack : public torch::nn::Module {
 public:
  explicit Stack(const LayerShape& shape) : dropout_(shape.dropout) {
    int width = shape.inputs;
    if (shape.lstm_directions > 0) {
      lstm_ = register_module(
          "lstm",
          torch::nn::LSTM(torch::nn::LSTMOptions(width, shape.hidden).bidirectional(shape.lstm_directions == 2)));
      width = shape.lstm_directions * shape.hidden;
    }
    if (shape.has_gru) {
      gru_ = register_module("gru", torch::nn::GRU(width, shape.hidden));
      width = shape.hidden;
    }
    dense_ = register_module("dense", torch::nn::Linear(width, 2 * shape.hidden));
    output_ = register_module("output", torch::nn::Linear(2 * shape.hidden, 2));
  }

  /// The estimates and their variances.
  std::pair<Tensor, Tensor> forward(const PassBatch& batch, bool is_learning) {
    Tensor values = tensor_of(batch.inputs, batch);
    if (lstm_) values = std::get<0>(lstm_->forward(values));
    if (gru_) values = std::get<0>(gru_->forward(values));
    values = output_->forward(dense_->forward(torch::dropout(values, dropout_, is_learning)).tanh());
    return {values.select(2, 0), (log_variance_gain * (values.select(2, 1) - 1)).exp()};
  }

  /// Of those two.
  std::pair<Tensor, Tensor> losses(const PassBatch& batch, double least_sigma, bool is_learning) {
    const auto [values, variances] = forward(batch, is_learning);
    const Tensor squares = (values - tensor_of(batch.targets, batch)).square();
    const Tensor noise = tensor_of(batch.noise_variances, batch);
    const Tensor whole = noise + variances;
    return {((1 + squares / (noise + least_sigma * least_sigma)).sqrt() - 1).sum(),
            (squares.detach() / whole + whole.log()).sum()};
  }

 private:
  double dropout_;
  torch::nn::LSTM lstm_ = nullptr;
  torch::nn::GRU gru_ = nullptr;
  torch::nn::Linear dense_ = nullptr;
  torch::nn::Linear output_ = nullptr;
};

}  // namespace

struct Layers::Parts {
  explicit Parts(const LayerShape& shape)
      : stack(shape), adam(stack.parameters(), torch::optim::AdamOptions().weight_decay(shape.l2)) {
    for (const auto& parameter : stack.named_parameters()) {
      auto state = std::make_unique<AdamParamState>();
      state->exp_avg(torch::zeros_like(parameter.value()));
      state->exp_avg_sq(torch::zeros_like(parameter.value()));
      states[parameter.key()] = state.get();
      adam.state()[c10::guts::to_string(parameter.value().unsafeGetTensorImpl())] = std::move(state);
    }
  }

  Stack stack;
  torch::optim::Adam adam;
  std::map<std::string, AdamParamState*> states;
  // Past the 16 million that a float can count, Adam no longer cares.
  float steps = 0;
};

Layers::Layers(const LayerShape& shape, std::uint64_t seed) {
  at::set_num_threads(1);
  torch::manual_seed(seed);
  parts_ = std::make_unique<Parts>(shape);
}

Layers::~Layers() = default;

std::vector<NamedNumbers> Layers::weights() const {
  std::vector<NamedNumbers> all;
  for (const auto& parameter : parts_->stack.named_parameters())
    all.push_back(in_place(parameter.key(), parameter.value()));
  return all;
}

std::vector<NamedNumbers> Layers::moments() const {
  std::vector<NamedNumbers> all{{"steps", &parts_->steps, 1}};
  for (const auto& [name, state] : parts_->states) {
    all.push_back(in_place(name + ".mean", state->exp_avg()));
    all.push_back(in_place(name + ".square", state->exp_avg_sq()));
  }
  return all;
}

Answer Layers::answer(const PassBatch& batch) const {
  const torch::NoGradGuard no_gradients;
  const auto [values, variances] = parts_->stack.forward(batch, false);
  return {numbers_of(values), numbers_of(variances)};
}

double Layers::loss(const PassBatch& batch, double least_sigma) const {
  const torch::NoGradGuard no_gradients;
  return parts_->stack.losses(batch, least_sigma, false).first.item<double>();
}

double Layers::learn(const PassBatch& batch, double least_sigma, double scale, double learning_rate,
                     std::uint64_t seed) {
  torch::manual_seed(seed);
  parts_->adam.param_groups().front().options().set_lr(learning_rate);
  for (const auto& named : parts_->states) named.second->step(static_cast<std::int64_t>(parts_->steps));
  parts_->adam.zero_grad();
  const auto [of_estimate, of_variance] = parts_->stack.losses(batch, least_sigma, true);
  ((of_estimate + variance_weight * of_variance) / scale).backward();
  torch::nn::utils::clip_grad_norm_(parts_->stack.parameters(), largest_gradient);
  parts_->adam.step();
  ++parts_->steps;
  return of_estimate.item<double>();
}

}  // namespace starloop
