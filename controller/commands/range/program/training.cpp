#include "controller/commands/range/program/training.hpp"

#include <fmt/format.h>

#include "controller/base/interrupt.hpp"
#include "controller/base/progress.hpp"
#include "nav/range/network.hpp"
#include "nav/tracking/tracking_model.hpp"

namespace starloop {
namespace {

constexpr double least_sigma_km = 0.3;
constexpr double last_rate_share = 0.005;

std::vector<Example> examples_of(const RangeModel& model, std::span<const KnownPass> passes) {
  std::vector<Example> examples(passes.size());
  std::ranges::transform(passes, examples.begin(), [&](const KnownPass& known) {
    return example_of(model, known.fitted.sequence, known.step_ranges);
  });
  return examples;
}

std::vector<RangeError> errors_on(std::span<const KnownPass> passes, const ModelFile& file, const Network& network) {
  const std::vector<Answer> answers = network.answers(examples_of(file.model, passes));
  std::vector<RangeError> errors;
  for (std::size_t pass = 0; pass < passes.size(); ++pass) {
    const FittedPass& fitted = passes[pass].fitted;
    const Station& station = file.rig.stations[fitted.pass.station];
    const std::vector<LearnedRange> ranges = ranges_of(file.model, station, fitted, answers[pass]);
    for (std::size_t index = 0; index < ranges.size(); ++index) {
      const ArcPoint& point = fitted.pass.points[index];
      const double truth = passes[pass].point_ranges[index];
      errors.push_back({elevation_of(point.pose, rough_direction(point)), ranges[index].value - truth,
                        ranges[index].sigma,
                        range_near(station, point, point.epoch, fitted.fit.circle.at(point.epoch)) - truth});
    }
  }
  return errors;
}

Checkpoint start_of(ModelFile& file, const std::filesystem::path& path) {
  const std::string identity = fmt::format("{}{}", to_toml(keys_of(file.rig)), fmt::join(file.sources, "\n"));
  if (!std::filesystem::exists(path)) return {identity};
  Checkpoint checkpoint = read_checkpoint(path);
  if (checkpoint.identity != identity)
    throw InputError(path.string() +
                     ": is of a training with other settings. Give those to resume it, or add --overwrite.");
  return checkpoint;
}

void run_epochs(Network& network, const ModelFile& file, const Dataset& data, Checkpoint& state,
                const std::filesystem::path& path, bool quiet) {
  const RangeSettings& settings = file.rig.range;
  const std::vector<Example> training = examples_of(file.model, data.training);
  const std::vector<Example> validation = examples_of(file.model, data.validation);
  const double least_sigma = least_sigma_km / file.model.output.sigma;
  const int first = static_cast<int>(state.history.size());
  if (first > 0) {
    network.set_weights(state.latest);
    network.set_optimiser_state(state.optimiser);
    if (!quiet) print_note(fmt::format("Resuming after epoch {}.", first));
  }
  const Stopwatch elapsed;
  for (int epoch = first; epoch < settings.epochs; ++epoch) {
    const double rate =
        settings.learning_rate * std::lerp(last_rate_share, 1.0, (1 + std::cos(pi * epoch / settings.epochs)) / 2);
    EpochLosses losses{
        network.learn(training, least_sigma, rate,
                      {static_cast<std::uint64_t>(file.rig.seed), "epoch", static_cast<std::uint64_t>(epoch)})};
    losses.validation = network.loss(validation, least_sigma);
    if (!std::isfinite(losses.training + losses.validation))
      throw InputError("the training diverged: lower range.learning_rate");
    const bool is_best =
        std::ranges::all_of(state.history, [&](const EpochLosses& old) { return losses.validation < old.validation; });
    state.history.push_back(losses);
    state.latest = network.weights();
    state.optimiser = network.optimiser_state();
    if (is_best) state.best = state.latest;
    write_file(path, to_json_text(state));
    if (!quiet) {
      print_note(fmt::format("epoch {:>3}: loss {:<7.4g} validation {:<7.4g} {} {}", epoch + 1, losses.training,
                             losses.validation, is_best ? "best" : "    ",
                             progress_line((epoch + 1.0 - first) / (settings.epochs - first), elapsed.seconds())));
    }
    throw_if_interrupted();
  }
}

}  // namespace

double mean_size(std::span<const RangeError> errors, double RangeError::*which) {
  Moments sizes;
  for (const RangeError& one : errors) sizes.add(std::abs(one.*which));
  return sizes.mean();
}

Training train(ModelFile& file, const std::filesystem::path& checkpoint_file, bool quiet) {
  const Stopwatch wall;
  RangeModel& model = file.model;
  Checkpoint state = start_of(file, checkpoint_file);
  const World world = load_world(file.rig.data);
  const ForceModel forces(world, file.rig.forces);
  const PassSource source = source_of(file.rig, forces);
  model.settings = file.rig.range;
  if (!quiet)
    print_note(fmt::format("Simulating {} draws of {:g} days.", model.settings.draws, model.settings.valid_days));
  const Dataset data = [&] {
    ProgressBar bar;
    return make_dataset(source, model, [&](double share) {
      if (!quiet) bar.show(share);
      throw_if_interrupted();
    });
  }();

  Training training{.passes = {data.training.size(), data.validation.size(), data.test.size()}, .floor = data.floor};
  Network network(model.settings, source.seed);
  if (!model.weights.empty()) {
    network.set_weights(model.weights);
    training.test_before = errors_on(data.test, file, network);
  }
  run_epochs(network, file, data, state, checkpoint_file, quiet);
  network.set_weights(model.weights = state.best);

  model.sigma_factor = 1;
  Moments in_sigmas;
  for (const RangeError& one : errors_on(data.validation, file, network)) in_sigmas.add(one.error / one.sigma);
  model.sigma_factor = in_sigmas.rms();
  training.history = state.history;
  training.test = errors_on(data.test, file, network);
  training.refused = std::ranges::count_if(data.test, [&](const KnownPass& known) {
    return !admit(model, source.stations[known.fitted.pass.station], known.fitted.pass, source.min_elevation, INFINITY);
  });
  training.wall_s = wall.seconds();
  return training;
}

}  // namespace starloop
