#pragma once

#include "controller/rig/od/od_rig.hpp"
#include "ephem/core/random.hpp"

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

/// The rig's tracking files, with each point's station named as the rig names it. Throws InputError.
Tracking read_all_tracking(const OdRig& rig, const World& world, std::vector<std::string>& notes);

/// Reads or simulates the tracking, and reads the first orbit and the truth. Throws InputError.
OdInputs gather_inputs(const OdRig& rig, const World& world);

/// With coefficients as far from the rig's as the filter supposes.
ForceSettings drawn_forces(const OdRig& rig, Random& random);

/// About a hundredth of an orbit, unless the rig says.
double step_for(const OdOutputSettings& output, double orbit_radius);

}  // namespace starloop
