#pragma once

#include "controller/rig/rig.hpp"
#include "stimulator/calibration/bench_calibration.hpp"

namespace starloop {

inline constexpr int calibration_format = 1;

struct CalibrationFile {
  BenchCalibration calibration;
  /// So that a run can build the same emulated bench again.
  std::optional<std::int64_t> emulated_bench_seed{};
  double residual_px_rms_before = 0;
  double residual_px_rms_after = 0;
};

std::string to_json_text(const CalibrationFile& file);

/// Throws an InputError that names the file and the cause.
CalibrationFile parse_calibration(const TextFile& text);
CalibrationFile read_calibration(const std::filesystem::path& path);

/// Reads the rig's calibration, if it has one yet, and settles the keys that depend on it: which emulated bench this
/// is, and the mask over the frame code.
std::optional<CalibrationFile> adopt_calibration(Rig& rig);

class WrongCalibration : public InputError {
 public:
  using InputError::InputError;
};

/// Throws WrongCalibration when the rig's calibration was made for other devices.
void require_same_devices(const Rig& rig, const BenchCalibration& calibration, const DisplayFacts& display,
                          const CameraFacts& camera);

}  // namespace starloop
