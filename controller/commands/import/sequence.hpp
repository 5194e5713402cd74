#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "controller/bus/messages.hpp"

namespace starloop {

/// One picture of a lab's own sequence, with whatever is known of it.
struct Picture {
  std::filesystem::path file;
  std::optional<Epoch> epoch{};  // of the middle of the exposure
  std::optional<double> exposure{};
  std::optional<BodyId> body{};
  /// Without one, the picture serves for the stars and for the body.
  std::optional<Shot> shot{};
  std::optional<Pointing> commanded{};
  /// With these, about the camera's axes, that pointing is a measurement and the picture needs no stars.
  std::optional<Vector3> pointing_sigmas{};
  std::optional<Pointing> true_pointing{};
  std::optional<State> true_state{};
  /// What to call it, if not by its file.
  std::string origin{};
};

/// The image files of a folder, in the order of the numbers in their names.
std::vector<Picture> pictures_in(const std::filesystem::path& folder);

/// The pictures that a CSV file lists, by `file` or by `frame` (from 0), with what it says of them.
std::vector<Picture> described_by(const TextFile& csv, const std::vector<Picture>& pictures);

/// What it passes over or assumes, in words.
std::vector<std::string> notes_on_columns(const TextFile& csv);

}  // namespace starloop
