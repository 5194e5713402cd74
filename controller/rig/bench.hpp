#pragma once

#include "camera/devices/device.hpp"
#include "controller/rig/rig_file.hpp"
#include "stimulator/bench/bench_optics.hpp"
#include "stimulator/calibration/prewarp.hpp"

namespace starloop {

enum class BenchKind { none, emulated, lab };
std::span<const std::string_view> names_of(BenchKind);

struct BenchSettings {
  BenchKind kind = BenchKind::none;
  std::filesystem::path calibration;
  int monitor = 0;
  double collimator_focal_mm = 180;
  double display_pitch_um = 47.25;
  bool check = true;
  double bump_px = 0.2;
  double blend_percent = 1;
  double residual_limit_px = 0.2;
  double brightness_limit_percent = 10;
};

inline double display_focal_px(const BenchSettings& bench) {
  constexpr double micrometres_per_mm = 1000;
  return bench.collimator_focal_mm * micrometres_per_mm / bench.display_pitch_um;
}

Keys keys_of(BenchSettings& bench);
Keys keys_of(CaptureSettings& capture);
Keys keys_of(PrewarpSettings& prewarp);
Keys keys_of(EmulatedBenchSettings& bench);

struct Rig;

/// Throws InputError when the bench's keys do not suit each other or the rest of the rig.
void check_bench(const Rig& rig, const Origins& origins);

}  // namespace starloop
