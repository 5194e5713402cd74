#pragma once

#include "nav/formats/orbits/given_orbit.hpp"

namespace starloop {

/// A CCSDS OPM, OMM or CDM, in KVN or XML; OMMs as CelesTrak's and Space-Track's CSV or JSON; or two-line element sets.
/// Never empty.
std::vector<OrbitEntry> read_orbits(const TextFile& file, const World& world);

/// Of the object that has the name, if one is given: the nearest in time to `near`, or else the latest. Entries that
/// cannot be used are in its notes. Throws InputError when the object is in doubt, or has no sound entry.
GivenOrbit choose_orbit(std::vector<OrbitEntry> entries, const std::string& file, const std::string& name,
                        const std::optional<Epoch>& near);

/// In KVN.
std::string write_opm(const StateEstimate& estimate, const ForceSettings& forces, std::string_view object,
                      const std::string& comment);

}  // namespace starloop
