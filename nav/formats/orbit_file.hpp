#pragma once

#include <variant>

#include "ephem/dynamics/forces.hpp"
#include "ephem/dynamics/tle.hpp"
#include "nav/estimation/belief.hpp"

namespace starloop {

/// One object's orbit, as a file gives it.
struct GivenOrbit {
  /// Its name, catalogue number and so on, any of which may choose it.
  std::vector<std::string> names;
  Epoch epoch;
  /// A state is about Earth, on ICRF axes.
  std::variant<State, MeanElements> form;
  /// At the epoch, on ICRF axes. One that is not positive definite is left out.
  std::optional<Matrix6> covariance{};
  /// What else the file holds that is not used, in words.
  std::vector<std::string> notes{};
};

/// A CCSDS OPM, OMM or CDM, in KVN or XML, or two-line element sets. Never empty.
std::vector<GivenOrbit> read_orbits(const TextFile& file, const World& world);

/// Of those that have the name, if one is given, the nearest in time to `near`, or else the latest.
/// Throws InputError when there is none, or they are of several objects.
GivenOrbit choose_orbit(std::vector<GivenOrbit> orbits, const std::string& file, const std::string& name,
                        const std::optional<Epoch>& near);

/// By SGP4, on ICRF axes. Throws ImpactError when the orbit has decayed.
State sgp4_state(const MeanElements& elements, const Epoch& epoch);

/// In KVN.
std::string write_opm(const StateEstimate& estimate, const ForceSettings& forces, std::string_view object,
                      const std::string& comment);

}  // namespace starloop
