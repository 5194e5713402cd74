#pragma once

#include <optional>
#include <vector>

#include "controller/bus/messages.hpp"

namespace starloop {

/// One look, beside the truth.
struct LookRecord {
  std::uint64_t first_frame = 0;
  Look look;
  Measurement measurement;
  Pointing true_pointing;
  Vector3 true_direction = Vector3::UnitX();
  double true_radius = 0;
};

/// Everything that happened at one tick of the clock.
struct SetRecord {
  std::size_t index = 0;
  Epoch epoch;
  State truth;
  std::vector<LookRecord> looks{};
  NavReport report{};
  Vector3 flown_delta_v = Vector3::Zero();
};

}  // namespace starloop
