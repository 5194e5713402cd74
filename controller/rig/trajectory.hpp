#pragma once

#include <filesystem>

#include "controller/rig/rig_file.hpp"
#include "ephem/dynamics/forces.hpp"
#include "nav/formats/trajectory_file.hpp"

namespace starloop {

/// The last two are the same.
enum class TrajectoryKind { state, elements, oem, file };
std::span<const std::string_view> names_of(TrajectoryKind);

/// The planned trajectory, given in one of three ways.
struct TrajectorySettings {
  TrajectoryKind kind = TrajectoryKind::state;
  Epoch epoch;
  BodyId centre = Body::earth;

  Vector3 position_km = Vector3::Zero();
  Vector3 velocity_km_s = Vector3::Zero();

  double semi_major_axis_km = 0;
  double eccentricity = 0;
  double inclination_deg = 0;
  double ascending_node_deg = 0;
  double argument_of_periapsis_deg = 0;
  double true_anomaly_deg = 0;

  std::filesystem::path file;
  std::string object;
  /// An older name for `file`.
  std::filesystem::path oem;

  bool is_file() const { return kind >= TrajectoryKind::oem; }
  /// Only a rig with a simulator may have none.
  bool is_given() const { return !position_km.isZero() || semi_major_axis_km != 0 || !path().empty(); }
  const std::filesystem::path& path() const { return file.empty() ? oem : file; }
};

Keys keys_of(TrajectorySettings& trajectory);

/// Works out the kind from the keys that were given, and checks that it has those it needs.
void resolve_kind(TrajectorySettings& trajectory, const Origins& origins);

/// Empty unless the trajectory is a file.
std::optional<TrajectoryFile> file_of(const TrajectorySettings& trajectory, const World& world);

/// About Earth, at the trajectory's epoch.
State first_state(const TrajectorySettings& trajectory, const World& world, const ForceSettings& forces);

/// The parts of a rig that say where it goes, and what pulls on it.
struct Flying {
  DataFiles& data;
  TrajectorySettings& trajectory;
  ForceSettings& forces;
};

/// Loads the world, and fills in what the rig left out and its files imply: an SPK's own bodies as a kernel, a file's
/// start as the epoch, its centre `start_after` seconds later, and for a file, which is a real flight, the fullest
/// forces. The trajectory's kind must be resolved.
World complete(const Flying& rig, const Origins& origins, double start_after = 0);

/// Adds to the third bodies each that the flight comes near, and every planet if it goes round the Sun and
/// `may_add_planets`. Returns those that it comes near.
std::vector<BodyId> feel_what_it_meets(ForceSettings& forces, const World& world, const State& state, const Epoch& from,
                                       const Epoch& to, bool may_add_planets);
std::vector<BodyId> feel_what_it_meets(ForceSettings& forces, const World& world, const TrajectoryFile& file,
                                       const Epoch& from, const Epoch& to, bool may_add_planets);

}  // namespace starloop
