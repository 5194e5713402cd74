#pragma once

#include "controller/commands/range/program/model_file.hpp"
#include "ephem/core/statistics.hpp"
#include "nav/range/dataset.hpp"

namespace starloop {

/// One point of a pass that was not learnt from.
struct RangeError {
  double elevation = 0;
  double error = 0;
  double sigma = 0;
  /// Of the circle alone.
  double geometric_error = 0;
};

struct Training {
  std::vector<EpochLosses> history{};
  std::vector<RangeError> test{};
  /// Of the weights that a retraining started from.
  std::vector<RangeError> test_before{};
  std::array<std::size_t, 3> passes{};
  /// Test passes that `predict` would turn away. Their errors count all the same.
  std::size_t refused = 0;
  double floor = 0;
  double wall_s = 0;

  std::size_t best_epoch() const {
    return 1 + (std::ranges::min_element(history, {}, &EpochLosses::validation) - history.begin());
  }
};

double mean_size(std::span<const RangeError> errors, double RangeError::*which = &RangeError::error);

/// Trains the file's model, from its weights if it has any. It saves a checkpoint after each epoch, and goes on from
/// one that is there to the very weights that it would have reached without stopping.
Training train(ModelFile& file, const std::filesystem::path& checkpoint_file, bool quiet);

}  // namespace starloop
