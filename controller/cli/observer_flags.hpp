#pragma once

#include "controller/cli/arguments.hpp"
#include "ephem/sky/apparent.hpp"

namespace starloop {

/// Earth-centred. Without an epoch there is no observer.
struct ObserverFlags {
  std::string epoch;
  std::string position;
  std::string velocity;
  std::string ephemeris;
  std::vector<std::string> kernels;
  std::string object;
};

/// All but `object`.
void add_state(FlagList& list, ObserverFlags& flags, const char* epoch_help);
void add_observer(FlagList& list, ObserverFlags& flags, const char* epoch_help);
void add_stars(FlagList& list, std::string& stars);

Ephemeris ephemeris_of(const ObserverFlags& flags, const std::vector<BodyTable>& tables = {});
std::optional<Observer> observer_of(const ObserverFlags& flags, const Ephemeris& ephemeris);

/// Refuses a body that the observer is inside.
ApparentBody sight(const Ephemeris& ephemeris, std::string_view body, const Observer& observer);

}  // namespace starloop
