#pragma once

#include <variant>

#include "ephem/dynamics/forces.hpp"
#include "ephem/dynamics/tle.hpp"
#include "nav/estimation/belief.hpp"
#include "nav/formats/object_names.hpp"

namespace starloop {

/// Axes that turn with an orbit, or else ICRF's.
enum class LocalAxes { none, rtn, tnw, ntw, vnb };

/// Columns: those axes, on ICRF's. The state is about the body that is orbited.
Matrix3 icrf_from(LocalAxes axes, const State& state);

struct PlannedBurn {
  Epoch ignition;
  double duration = 0;
  LocalAxes axes = LocalAxes::none;
  Vector3 delta_v = Vector3::Zero();
};

/// What sunlight and air act on. Each area is multiplied by its coefficient.
struct GivenSpacecraft {
  double mass_kg = 0;
  std::optional<double> radiation_area_m2;
  std::optional<double> drag_area_m2;
  /// One of the two, as given.
  double area_m2 = 0;
};

/// One object's orbit, as a file gives it.
struct GivenOrbit {
  ObjectNames object;
  Epoch epoch;
  /// A state is about Earth, on ICRF axes.
  std::variant<State, MeanElements> form;
  /// At the epoch, on ICRF axes. One that is not positive definite is left out.
  std::optional<Matrix6> covariance{};
  /// The NAIF number of what the file gives it about.
  int centre = naif_earth;
  std::vector<PlannedBurn> burns{};
  std::optional<GivenSpacecraft> spacecraft{};
  /// What else the file holds that is not used, in words.
  std::vector<std::string> notes{};
};

/// One entry of a file: an orbit, or why it cannot be used.
struct OrbitEntry {
  ObjectNames object;
  Result<GivenOrbit> orbit;
};

/// By SGP4, on ICRF axes. Throws ImpactError when the orbit has decayed.
State sgp4_state(const MeanElements& elements, const Epoch& epoch);

}  // namespace starloop
