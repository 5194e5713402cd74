#include "nav/range/network.hpp"

namespace starloop {
namespace {

using Batch = std::vector<std::size_t>;

LayerShape shape_of(const RangeSettings& settings) {
  const Architecture kind = settings.architecture;
  const bool both_ways = kind == Architecture::bilstm || kind == Architecture::bilstm_gru;
  return {input_count,
          settings.hidden,
          kind == Architecture::gru ? 0 : (both_ways ? 2 : 1),
          kind != Architecture::lstm && kind != Architecture::bilstm,
          settings.dropout,
          settings.l2};
}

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

PassBatch stacked(std::span<const Example> examples, const Batch& batch) {
  PassBatch stack{std::ssize(examples[batch.front()].inputs), std::ssize(batch)};
  for (std::int64_t step = 0; step < stack.steps; ++step) {
    for (const std::size_t index : batch) {
      const Example& example = examples[index];
      stack.inputs.insert(stack.inputs.end(), example.inputs[step].begin(), example.inputs[step].end());
      stack.noise_variances.push_back(example.noise_variances[step]);
      if (!example.targets.empty()) stack.targets.push_back(example.targets[step]);
    }
  }
  return stack;
}

std::vector<Weights> copies_of(const std::vector<NamedNumbers>& tensors) {
  std::vector<Weights> copies(tensors.size());
  std::ranges::transform(tensors, copies.begin(), [](const NamedNumbers& tensor) {
    return Weights{tensor.name, {tensor.first, tensor.first + tensor.count}};
  });
  return copies;
}

void fill(const std::vector<NamedNumbers>& tensors, std::span<const Weights> weights) {
  for (const NamedNumbers& tensor : tensors) {
    const auto found = std::ranges::find(weights, tensor.name, &Weights::name);
    if (found == weights.end() || found->values.size() != tensor.count)
      throw InputError("the weights of " + tensor.name +
                       " are missing, or do not suit range.architecture and range.hidden");
    std::ranges::copy(found->values, tensor.first);
  }
}

double step_count(std::span<const Example> examples) {
  double count = 0;
  for (const Example& example : examples) count += static_cast<double>(example.inputs.size());
  return count;
}

}  // namespace

Network::Network(const RangeSettings& settings, std::uint64_t seed)
    : layers_(shape_of(settings), seed), batch_(settings.batch) {}

std::vector<Weights> Network::weights() const { return copies_of(layers_.weights()); }
void Network::set_weights(std::span<const Weights> weights) { fill(layers_.weights(), weights); }
std::vector<Weights> Network::optimiser_state() const { return copies_of(layers_.moments()); }
void Network::set_optimiser_state(std::span<const Weights> state) { fill(layers_.moments(), state); }

std::vector<Answer> Network::answers(std::span<const Example> examples) const {
  std::vector<Answer> all(examples.size());
  for (const Batch& batch : batches_of(examples, batch_, {0, "order"})) {
    const Answer together = layers_.answer(stacked(examples, batch));
    for (std::size_t index = 0; index < together.values.size(); ++index) {
      Answer& own = all[batch[index % batch.size()]];
      own.values.push_back(together.values[index]);
      own.variances.push_back(together.variances[index]);
    }
  }
  return all;
}

double Network::loss(std::span<const Example> examples, double least_sigma) const {
  double sum = 0;
  for (const Batch& batch : batches_of(examples, batch_, {0, "order"}))
    sum += layers_.loss(stacked(examples, batch), least_sigma);
  return sum / step_count(examples);
}

double Network::learn(std::span<const Example> examples, double least_sigma, double learning_rate, Random random) {
  Random dropout(random.bits(), "dropout");
  const std::vector<Batch> batches = batches_of(examples, batch_, random);
  // Every step counts the same, whether its batch is large or small.
  const double usual_steps = step_count(examples) / static_cast<double>(batches.size());
  double sum = 0;
  for (const Batch& batch : batches)
    sum += layers_.learn(stacked(examples, batch), least_sigma, usual_steps, learning_rate, dropout.bits());
  return sum / step_count(examples);
}

}  // namespace starloop
