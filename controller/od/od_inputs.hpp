#pragma once

#include "controller/od/od_rig.hpp"

namespace starloop {

struct OdInputs {
  Arc arc;
  std::map<std::string, std::size_t> skipped{};
  std::optional<StateEstimate> first_orbit{};
  bool is_simulated = false;
  /// Every object of the truth's files that could be the one.
  std::vector<TabulatedOrbit> truths{};
  std::vector<std::string> notes{};
};

/// Reads or simulates the tracking, and reads the first orbit and the truth. Throws InputError.
OdInputs gather_inputs(const OdRig& rig, const World& world);

/// About a hundredth of an orbit, unless the rig says.
double step_for(const OdOutputSettings& output, double orbit_radius);

}  // namespace starloop
