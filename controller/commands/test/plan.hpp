#pragma once

#include "controller/unit/scoring.hpp"

namespace starloop {

struct PlannedTrial {
  TrialKind kind = TrialKind::still;
  std::string name;
  SkyView view;
  double seconds = 0;
};

/// Still skies, then slews at rising rates, false stars and bodies. The seed draws them. Throws InputError.
std::vector<PlannedTrial> trials_of(const Rig& rig, const World& world);

}  // namespace starloop
