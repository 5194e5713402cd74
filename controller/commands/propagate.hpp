#pragma once

#include <functional>

#include "controller/cli/observer_flags.hpp"
#include "nav/formats/oem.hpp"

namespace starloop {

struct PropagateFlags {
  std::string file;
  std::string object;
  ObserverFlags state;
  std::string centre = "earth";
  std::string from;
  std::string to;
  double days = 1;
  std::optional<double> step_s;
  std::string out;
  std::vector<std::string> overrides;
  bool numerical = false;
  bool transition = false;
  bool overwrite = false;
  bool json = false;
};

void declare_propagate(FlagList& list, PropagateFlags& flags);

struct OrbitRow {
  StateEstimate estimate;
  Matrix6 transition = Matrix6::Identity();
};

struct FollowedOrbit {
  /// About the centre.
  std::vector<OrbitRow> rows;
  BodyId centre;
  std::string object;
  bool is_by_sgp4 = false;
};

/// `on_note` hears what a person should know of the result. Throws InputError.
FollowedOrbit propagate_as_told(const PropagateFlags& flags, const std::function<void(const std::string&)>& on_note);

}  // namespace starloop
