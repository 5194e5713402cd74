#pragma once

#include "controller/rig/rig.hpp"
#include "stimulator/display/display.hpp"

namespace starloop {

/// What a unit's own answers have shown of it and its display together.
///
/// The display's axes are a camera's that looks at the middle of its picture, once any mirror is undone.
struct UnitCalibration {
  DisplayFacts display{};
  /// The picture is drawn this many times the size that the data sheets give.
  double scale = 1;
  /// Empty if the unit gave no answer to a part of its field alone.
  std::optional<double> scale_sigma{};
  bool is_mirrored = false;
  Matrix3 unit_from_display = Matrix3::Identity();
  /// From a sky being handed to the display, to the time that the unit gives for it, and to its line arriving.
  double latency = 0;
  double delay = 0;
  /// Of an answer, about the display's axes, and how many skies showed that and the alignment.
  Vector3 scatter = Vector3::Zero();
  int skies = 0;
};

std::string to_json_text(const UnitCalibration& calibration);

/// Each of these throws InputError.
UnitCalibration read_unit_calibration(const std::filesystem::path& path);
/// The one that the rig names, which must be there.
UnitCalibration unit_calibration_of(const Rig& rig);
/// Empty for a rig without a unit.
std::optional<UnitCalibration> unit_calibration_for_flight(const Rig& rig);

}  // namespace starloop
