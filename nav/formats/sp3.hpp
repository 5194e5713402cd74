#pragma once

#include <map>

#include "ephem/time/earth_orientation.hpp"
#include "nav/formats/oem.hpp"

namespace starloop {

/// Each satellite's Earth-fixed positions, by its id, such as G16.
using Sp3Positions = std::map<std::string, std::map<Epoch, Vector3>>;

/// Adds an SP3 file's positions. One that the file marks as missing is left out.
void read_sp3(const TextFile& file, Sp3Positions& positions);

/// With velocities from a polynomial through eleven positions. A gap ends a segment, and a shorter run is dropped.
TabulatedOrbit orbit_through(const std::string& name, const std::map<Epoch, Vector3>& fixed,
                             const EarthOrientation& earth);

}  // namespace starloop
