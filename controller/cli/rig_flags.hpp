#pragma once

#include "controller/cli/arguments.hpp"
#include "controller/rig/rig.hpp"
#include "controller/rig/shipped.hpp"

namespace starloop {

struct RigFlags {
  std::string file;
  std::optional<std::string> seed;
  std::string calibration;
  std::vector<std::string> overrides;
};

void add_rig(FlagList& list, RigFlags& flags);
Rig rig_of(const RigFlags& flags);

/// `--seed` is one more override.
std::vector<std::string> with_seed(std::vector<std::string> overrides, const std::optional<std::string>& seed);

// For the shell to offer after --set: each key of a rig for `run`, or for `od`, with its equals sign.
std::vector<std::string> flight_keys_to_set();
std::vector<std::string> od_keys_to_set();

}  // namespace starloop
