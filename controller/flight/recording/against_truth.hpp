#pragma once

#include "controller/base/json_fwd.hpp"
#include "controller/flight/recording/recording.hpp"

namespace starloop {

struct TruthError {
  std::string name;  // with its unit
  double value = 0;
};

/// Only the figures for which the recording has truth.
std::vector<TruthError> errors_against_truth(const Recording& recording, std::span<const SetResults> results);

Json json_of(std::span<const TruthError> errors);
/// A sentence a line.
std::string text_of(std::span<const TruthError> errors);

}  // namespace starloop
