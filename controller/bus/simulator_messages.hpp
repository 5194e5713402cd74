#pragma once

#include <optional>
#include <vector>

#include "camera/attitude/sensors.hpp"
#include "controller/bus/route.hpp"
#include "ephem/core/rotations.hpp"
#include "nav/navigators/navigator.hpp"

// What passes between truth and an outside simulator. Elapsed times count from the setup's epoch.

namespace starloop {

struct SimulatorSetup {
  static constexpr Route route{"simulator_setup", Role::truth, Role::simulator};
  Epoch epoch;
  double first_set_s = 0;
  double last_set_s = 0;
  double interval_s = 0;
  bool is_real_time = false;
  double time_warp = 1;
  /// The rig's planned state at that epoch, if it has one.
  std::optional<State> plan{};
};

/// Truth cannot go on without a state at or after this time.
struct Advance {
  static constexpr Route route{"advance", Role::truth, Role::simulator};
  double until_s = 0;
};

struct SimulatedState {
  /// One of these two.
  std::optional<double> elapsed_s{};
  std::optional<Epoch> epoch{};
  State state;
  std::optional<Quaternion> icrf_from_body{};
};

struct SimulatedStates {
  static constexpr Route route{"states", Role::simulator, Role::truth};
  std::vector<SimulatedState> states;
};

/// Where nav wants to be looking at the coming set.
struct Steer {
  static constexpr Route route{"steer", Role::truth, Role::simulator};
  Epoch epoch;
  double elapsed_s = 0;
  std::vector<Look> looks{};
  /// With a continuous attitude, and a look to take.
  std::optional<Quaternion> icrf_from_body{};
};

/// What nav made of a set.
struct Navigated {
  static constexpr Route route{"navigated", Role::truth, Role::simulator};
  Epoch epoch;
  double elapsed_s = 0;
  NavReport report{};
  std::optional<AttitudeEstimate> attitude{};
};

}  // namespace starloop
