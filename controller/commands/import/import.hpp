#pragma once

#include "controller/commands/import/sequence.hpp"
#include "controller/flight/recording/recording.hpp"

namespace starloop {

struct ImportSettings {
  Rig rig;
  /// The rig has a trajectory, which nav takes as its prior. Without one only attitudes can be measured.
  bool has_trajectory = false;
  /// Otherwise it is found by solving the first pictures.
  bool has_fov = false;
  bool has_gamma = false;
  std::optional<TrajectoryFile> truth{};
};

enum class Handedness { as_the_sky, mirrored };

/// Writes the pictures into `folder` as a recording that has no baseline yet. Those without a time take their header's.
/// Mirror images are flipped left to right.
Handedness import_pictures(std::vector<Picture> pictures, ImportSettings settings, const std::filesystem::path& folder);

}  // namespace starloop
