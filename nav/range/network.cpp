#include "nav/range/network.hpp"

#include <ATen/Parallel.h>
#include <torch/nn/modules/linear.h>
#include <torch/nn/modules/rnn.h>
#include <torch/nn/utils/clip_grad.h>
#include <torch/optim/adam.h>
#include <torch/utils.h>

namespace starloop {
namespace {

using torch::Tensor;
using Batch = std::vector<std::size_t>;

constexpr double largest_gradient = 1;
// The variance must not steer the layers that it shares with the estimate.
constexpr double variance_weight = 0.05;
constexpr double log_variance_gain = 3;

class Layers : public torch::nn::Module {
 public:
  explicit Layers(const RangeSettings& settings) : dropout_(settings.dropout) {
    const Architecture kind = settings.architecture;
    const bool both_ways = kind == Architecture::bilstm || kind == Architecture::bilstm_gru;
    std::int64_t width = input_count;
    if (kind != Architecture::gru) {
      lstm_ = register_module("lstm",
                              torch::nn::LSTM(torch::nn::LSTMOptions(width, settings.hidden).bidirectional(both_ways)));
      width = both_ways ? 2 * settings.hidden : settings.hidden;
    }
    if (kind != Architecture::lstm && kind != Architecture::bilstm) {
      gru_ = register_module("gru", torch::nn::GRU(width, settings.hidden));
      width = settings.hidden;
    }
    dense_ = register_module("dense", torch::nn::Linear(width, 2 * settings.hidden));
    output_ = register_module("output", torch::nn::Linear(2 * settings.hidden, 2));
  }

  /// From steps by passes by inputs, to the estimates and their variances.
  std::pair<Tensor, Tensor> forward(Tensor values, bool is_learning) {
    if (lstm_) values = std::get<0>(lstm_->forward(values));
    if (gru_) values = std::get<0>(gru_->forward(values));
    values = output_->forward(dense_->forward(torch::dropout(values, dropout_, is_learning)).tanh());
    return {values.select(2, 0), (log_variance_gain * (values.select(2, 1) - 1)).exp()};
  }

 private:
  double dropout_;
  torch::nn::LSTM lstm_ = nullptr;
  torch::nn::GRU gru_ = nullptr;
  torch::nn::Linear dense_ = nullptr;
  torch::nn::Linear output_ = nullptr;
};

template <typename Item>
void shuffle(std::vector<Item>& items, Random& random) {
  for (std::size_t left = items.size(); left > 1; --left) std::swap(items[left - 1], items[random.bits() % left]);
}

/// Each holds passes of one length, so that there is no padding for the backward layer to read.
std::vector<Batch> batches_of(std::span<const Example> examples, std::size_t most, Random random) {
  std::map<std::size_t, Batch> by_length;
  for (std::size_t index = 0; index < examples.size(); ++index)
    by_length[examples[index].inputs.size()].push_back(index);
  std::vector<Batch> batches;
  for (auto& [length, all] : by_length) {
    shuffle(all, random);
    const std::size_t count = (all.size() + most - 1) / most;
    batches.resize(batches.size() + count);
    for (std::size_t index = 0; index < all.size(); ++index)
      batches[batches.size() - 1 - index % count].push_back(all[index]);
  }
  shuffle(batches, random);
  return batches;
}

/// Steps by passes, and by inputs if each step has several.
template <typename Item>
Tensor stacked(std::span<const Example> examples, const Batch& batch, std::vector<Item> Example::*field) {
  const auto steps = std::ssize(examples[batch.front()].inputs);
  const Tensor values = torch::empty({steps, std::ssize(batch), sizeof(Item) / sizeof(float)});
  auto* next = static_cast<Item*>(values.data_ptr());
  for (std::int64_t step = 0; step < steps; ++step) {
    for (const std::size_t index : batch) *next++ = (examples[index].*field)[step];
  }
  return values.squeeze(2);
}

std::vector<float> numbers_of(const Tensor& tensor) {
  const Tensor packed = tensor.detach().contiguous();
  return {packed.data_ptr<float>(), packed.data_ptr<float>() + packed.numel()};
}

void fill(const Tensor& tensor, const std::string& name, std::span<const Weights> weights) {
  const auto found = std::ranges::find(weights, name, &Weights::name);
  if (found == weights.end() || std::ssize(found->values) != tensor.numel())
    throw InputError("the weights of " + name + " are missing, or do not suit range.architecture and range.hidden");
  std::ranges::copy(found->values, tensor.data_ptr<float>());
}

/// Summed over the steps.
struct Losses {
  Tensor estimate;
  Tensor variance;
};

Losses losses_of(Layers& layers, std::span<const Example> examples, const Batch& batch, double least_sigma,
                 bool is_learning) {
  const auto [values, variances] = layers.forward(stacked(examples, batch, &Example::inputs), is_learning);
  const Tensor squares = (values - stacked(examples, batch, &Example::targets)).square();
  const Tensor noise = stacked(examples, batch, &Example::noise_variances);
  const Tensor whole = noise + variances;
  return {((1 + squares / (noise + square(least_sigma))).sqrt() - 1).sum(),
          (squares.detach() / whole + whole.log()).sum()};
}

double step_count(std::span<const Example> examples) {
  double count = 0;
  for (const Example& example : examples) count += static_cast<double>(example.inputs.size());
  return count;
}

std::string key_of(const Tensor& parameter) { return c10::guts::to_string(parameter.unsafeGetTensorImpl()); }

}  // namespace

struct Network::Parts {
  explicit Parts(const RangeSettings& settings)
      : layers(settings),
        adam(layers.parameters(), torch::optim::AdamOptions().weight_decay(settings.l2)),
        batch(settings.batch) {}

  Layers layers;
  torch::optim::Adam adam;
  std::size_t batch;
};

Network::Network(const RangeSettings& settings, std::uint64_t seed) {
  at::set_num_threads(1);
  torch::manual_seed(seed);
  parts_ = std::make_unique<Parts>(settings);
}

Network::~Network() = default;

std::vector<Weights> Network::weights() const {
  std::vector<Weights> all;
  for (const auto& parameter : parts_->layers.named_parameters())
    all.push_back({parameter.key(), numbers_of(parameter.value())});
  return all;
}

void Network::set_weights(std::span<const Weights> weights) {
  for (const auto& parameter : parts_->layers.named_parameters()) fill(parameter.value(), parameter.key(), weights);
}

std::vector<Answer> Network::answers(std::span<const Example> examples) const {
  const torch::NoGradGuard no_gradients;
  std::vector<Answer> all(examples.size());
  for (const Batch& batch : batches_of(examples, parts_->batch, {0, "order"})) {
    const auto [values, variances] = parts_->layers.forward(stacked(examples, batch, &Example::inputs), false);
    for (std::int64_t place = 0; place < std::ssize(batch); ++place)
      all[batch[place]] = {numbers_of(values.select(1, place)), numbers_of(variances.select(1, place))};
  }
  return all;
}

double Network::loss(std::span<const Example> examples, double least_sigma) const {
  const torch::NoGradGuard no_gradients;
  double sum = 0;
  for (const Batch& batch : batches_of(examples, parts_->batch, {0, "order"}))
    sum += losses_of(parts_->layers, examples, batch, least_sigma, false).estimate.item<double>();
  return sum / step_count(examples);
}

double Network::learn(std::span<const Example> examples, double least_sigma, double learning_rate, Random random) {
  torch::manual_seed(random.bits());
  parts_->adam.param_groups().front().options().set_lr(learning_rate);
  const std::vector<Batch> batches = batches_of(examples, parts_->batch, random);
  // Every step counts the same, whether its batch is large or small.
  const double usual_steps = step_count(examples) / static_cast<double>(batches.size());
  double sum = 0;
  for (const Batch& batch : batches) {
    parts_->adam.zero_grad();
    const Losses losses = losses_of(parts_->layers, examples, batch, least_sigma, true);
    ((losses.estimate + variance_weight * losses.variance) / usual_steps).backward();
    torch::nn::utils::clip_grad_norm_(parts_->layers.parameters(), largest_gradient);
    parts_->adam.step();
    sum += losses.estimate.item<double>();
  }
  return sum / step_count(examples);
}

std::vector<Weights> Network::optimiser_state() const {
  std::vector<Weights> all;
  for (const auto& parameter : parts_->layers.named_parameters()) {
    const auto& state =
        static_cast<const torch::optim::AdamParamState&>(*parts_->adam.state().at(key_of(parameter.value())));
    all.push_back({parameter.key() + ".mean", numbers_of(state.exp_avg())});
    all.push_back({parameter.key() + ".square", numbers_of(state.exp_avg_sq())});
    all.push_back({parameter.key() + ".steps", {static_cast<float>(state.step())}});
  }
  return all;
}

void Network::set_optimiser_state(std::span<const Weights> state) {
  for (const auto& parameter : parts_->layers.named_parameters()) {
    const auto read = [&](const Tensor& like, const char* suffix) {
      Tensor tensor = torch::zeros_like(like);
      fill(tensor, parameter.key() + suffix, state);
      return tensor;
    };
    auto moments = std::make_unique<torch::optim::AdamParamState>();
    moments->exp_avg(read(parameter.value(), ".mean"));
    moments->exp_avg_sq(read(parameter.value(), ".square"));
    moments->step(read(torch::zeros({1}), ".steps").item<std::int64_t>());
    parts_->adam.state()[key_of(parameter.value())] = std::move(moments);
  }
}

}  // namespace starloop
