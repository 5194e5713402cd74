#pragma once

#include "controller/base/json_fwd.hpp"
#include "controller/cli/observer_flags.hpp"

namespace starloop {

struct SkyFlags {
  std::vector<std::string> bodies;
  ObserverFlags observer;
  bool json = false;
};

void declare_sky(FlagList& list, SkyFlags& flags);

struct BodyInSky {
  BodyId body;
  RaDec place;
  double range = 0;
  double radius = 0;
  double phase = 0;
  double magnitude = 0;
};

/// Throws InputError.
std::vector<BodyInSky> sky_as_told(const SkyFlags& flags);

Json json_of(const BodyInSky& seen);

}  // namespace starloop
