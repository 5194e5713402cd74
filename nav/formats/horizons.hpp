#pragma once

#include "ephem/world.hpp"
#include "nav/formats/tabulated_orbit.hpp"

namespace starloop {

bool is_horizons_table(const TextFile& file);

/// A table of geometric vectors from JPL Horizons, with its header, as its web page or its API gives it: labelled, bare
/// or CSV, with or without velocities, in any of its units, on any of its planes of ICRF, and about any centre or site.
TabulatedOrbit read_horizons(const TextFile& file, const World& world);

}  // namespace starloop
