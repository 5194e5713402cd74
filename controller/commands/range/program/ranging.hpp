#pragma once

#include "controller/commands/range/program/model_file.hpp"
#include "nav/range/network.hpp"

namespace starloop {

/// A model, ready to give ranges. It may be shared between threads.
class Ranger {
 public:
  /// `file` must outlive it.
  explicit Ranger(const ModelFile& file);

  /// A learned range for each point that the model admits, or why it admits none.
  Result<std::vector<ArcPoint>> ranges_for(const Pass& pass) const;

 private:
  const ModelFile& file_;
  Network network_;
};

}  // namespace starloop
