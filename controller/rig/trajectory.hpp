#pragma once

#include <filesystem>

#include "controller/rig/rig_file.hpp"
#include "nav/formats/oem.hpp"

namespace starloop {

enum class TrajectoryKind { state, elements, oem };
std::span<const std::string_view> names_of(TrajectoryKind);

/// The planned trajectory, given in one of three ways.
struct TrajectorySettings {
  TrajectoryKind kind = TrajectoryKind::state;
  Epoch epoch;
  Body centre = Body::earth;

  Vector3 position_km = Vector3::Zero();
  Vector3 velocity_km_s = Vector3::Zero();

  double semi_major_axis_km = 0;
  double eccentricity = 0;
  double inclination_deg = 0;
  double ascending_node_deg = 0;
  double argument_of_periapsis_deg = 0;
  double true_anomaly_deg = 0;

  std::filesystem::path oem;
};

Keys keys_of(TrajectorySettings& trajectory);

/// Works out the kind from the keys that were given, and checks that it has those it needs.
void resolve_kind(TrajectorySettings& trajectory, const Origins& origins);

/// Empty unless the kind is oem.
std::optional<TabulatedOrbit> table_of(const TrajectorySettings& trajectory, const EarthOrientation& earth);

/// About Earth, at the trajectory's epoch, for a state or elements.
State first_state(const TrajectorySettings& trajectory, const Ephemeris& ephemeris);

}  // namespace starloop
