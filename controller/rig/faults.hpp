#pragma once

#include <string>
#include <vector>

#include "controller/rig/keys.hpp"

namespace starloop {

enum class FaultKind {
  dropped_frames,
  late_frames,
  frozen_frames,
  duplicate_frames,
  sun_blinding,
  false_stars,
  radiation_hits,
  defocus,
  clock_offset,
  boresight_shift,
};
std::span<const std::string_view> names_of(FaultKind);

/// Lasts from its start up to, but not including, its end. Each kind reads one of the sizes.
struct Fault {
  std::string name;
  FaultKind kind = FaultKind::dropped_frames;
  double start_h = 0;
  double end_h = unlimited;
  double fraction = 1;
  double sun_angle_deg = 18;
  int count = 50;
  double blur_px = 2;
  double offset_s = 10;
  double shift_arcsec = 30;
};

Keys keys_of(Fault& fault);

bool is_active(const Fault& fault, double elapsed);

}  // namespace starloop
