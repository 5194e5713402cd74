#pragma once

#include "controller/rig/trajectory.hpp"
#include "nav/formats/orbits/orbit_file.hpp"
#include "nav/od/problem.hpp"
#include "nav/range/settings.hpp"

namespace starloop {

struct FirstOrbitSettings {
  bool use = true;
  std::filesystem::path file;
  std::string object;
  bool use_covariance = true;
  Vector3 sigma_km{10, 50, 10};
  Vector3 sigma_m_s{5, 2, 2};
};

/// Files, and which object in them is meant.
struct SourceSettings {
  std::vector<std::string> files;
  std::string object;
};

struct SimulationSettings {
  /// Each is hours after the trajectory's epoch, seconds of length, and a count of points.
  std::vector<std::vector<double>> passes;
  std::vector<Observable> observables{Observable::ra_dec};
  double min_elevation_deg = 0;
};

struct OdOutputSettings {
  double step_s = 0;
  double predict_days = 1;
  double test_after_days = 0;
};

struct OdLimits {
  double edited_fraction = 0.2;
  double residual_sigmas = 5;
  double inconsistent_fraction = 0.1;
  double position_error_m_mean = unlimited;
  double prediction_error_m_mean = unlimited;
  double error_sigma_max = unlimited;
  double range_error_km_mean = unlimited;
};

/// Everything that decides `od`, `propagate` or `range`.
struct OdRig {
  int format = 1;
  std::int64_t seed = 1;
  std::string object = "SATELLITE";
  DataFiles data;
  ForceSettings forces{.gravity_degree = 20};
  TrajectorySettings trajectory;
  FirstOrbitSettings first_orbit;
  std::vector<Station> stations;
  SourceSettings tracking;
  SourceSettings truth;
  SimulationSettings simulation;
  OdSettings estimation;
  OdOutputSettings output;
  RangeSettings range;
  OdLimits limits;
  /// The rig names no third bodies.
  bool may_add_planets = false;
  /// It gives a mass, an area or a coefficient.
  bool describes_spacecraft = false;
};

Keys keys_of(OdRig& rig);

/// Whether a rig is for `run`, by its tables.
bool is_a_flight(const TextFile& rig);

/// Checks each key by itself, and opens no file.
Origins read_od_settings(OdRig& rig, const TextFile& file, std::span<const std::string> overrides);

/// Throws InputError.
OdRig read_od_rig(const TextFile& file, std::span<const std::string> overrides);

/// From `first_orbit.file`, or else `[trajectory]`. Of several element sets it takes the nearest to `near`.
std::optional<GivenOrbit> given_orbit(const OdRig& rig, const World& world, const std::optional<Epoch>& near);

/// Takes the orbit's mass and areas into the forces, unless the rig has its own. Returns a note that says which.
std::optional<std::string> adopt_spacecraft(OdRig& rig, const GivenOrbit& orbit);

/// With the file's covariance or the rig's sigmas. Mean elements are evaluated at `start`.
StateEstimate as_prior(const GivenOrbit& orbit, const FirstOrbitSettings& settings, const Epoch& start);

}  // namespace starloop
