#pragma once

#include "controller/base/opened_folder.hpp"
#include "controller/rig/od/od_rig.hpp"
#include "nav/range/model.hpp"

namespace starloop {

struct ModelFile {
  /// As it was trained, with the orbit as a state.
  OdRig rig;
  /// Where that orbit came from, and those of the trainings before.
  std::vector<std::string> sources{};
  RangeModel model{};
};

/// As model.json, with the data files that its rig names.
void write_model(const OpenedFolder& folder, ModelFile file);

/// `path` may be the model's folder. `overrides` apply to its rig, but cannot change what the network is.
ModelFile read_model(const std::filesystem::path& path, std::span<const std::string> overrides, Trust trust);

struct EpochLosses {
  double training = 0;
  double validation = 0;
};

/// A training after a whole number of epochs.
struct Checkpoint {
  /// Tells one training from another.
  std::string identity;
  std::vector<EpochLosses> history{};
  std::vector<Weights> best{};
  std::vector<Weights> latest{};
  std::vector<Weights> optimiser{};
};

std::string to_json_text(const Checkpoint& checkpoint);
Checkpoint read_checkpoint(const std::filesystem::path& path);

/// `forces` must outlive it.
PassSource source_of(const OdRig& rig, const ForceModel& forces);

}  // namespace starloop
