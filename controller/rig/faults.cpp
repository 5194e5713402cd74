#include "controller/rig/faults.hpp"

#include <array>

namespace starloop {
namespace {

constexpr std::array<std::string_view, 10> fault_kind_names{
    "dropped_frames", "late_frames",    "frozen_frames", "duplicate_frames", "sun_blinding",
    "false_stars",    "radiation_hits", "defocus",       "clock_offset",     "boresight_shift"};

}  // namespace

std::span<const std::string_view> names_of(FaultKind) { return fault_kind_names; }

Keys keys_of(Fault& fault) {
  return in_table(
      "faults." + fault.name,
      {
          {"kind", choice_of(fault.kind), {}, "required, unless the table is named for it"},
          {"start_h", &fault.start_h, {0, unlimited}, "after the trajectory's epoch"},
          {"end_h", &fault.end_h, {0, unlimited}, "a set at this time is no longer affected"},
          {"fraction", &fault.fraction, {0, 1}, "the four kinds of frame fault: the share of frames"},
          {"sun_angle_deg", &fault.sun_angle_deg, {0, 89}, "sun_blinding: from the boresight to a second Sun"},
          {"count", &fault.count, {0, 100000}, "false_stars, radiation_hits: in each frame"},
          {"blur_px", &fault.blur_px, {0, 20}, "defocus: added in quadrature"},
          {"offset_s", &fault.offset_s, {-3600, 3600}, "clock_offset: how far ahead the clock is"},
          {"shift_arcsec",
           &fault.shift_arcsec,
           {-36000, 36000},
           "boresight_shift: along a row, in the body's exposure alone"},
      });
}

bool is_active(const Fault& fault, double elapsed) {
  constexpr double rounding = 1e-6;
  return elapsed + rounding >= fault.start_h * hour && elapsed + rounding < fault.end_h * hour;
}

}  // namespace starloop
