#pragma once

#include "ephem/core/text.hpp"
#include "ephem/time/earth_orientation.hpp"
#include "nav/estimation/belief.hpp"
#include "nav/formats/tabulated_orbit.hpp"

namespace starloop {

/// A CCSDS Orbit Ephemeris Message, in KVN or XML. Accelerations and covariances are passed over, and one that ends
/// early has a note. The ephemeris knows the names of the centres.
TabulatedOrbit read_oem(const TextFile& file, const EarthOrientation& earth = {}, const Ephemeris& ephemeris = {});

/// In KVN, of states about `centre`. A time that repeats, as at a burn, begins a new segment. Zero covariances are left
/// out.
std::string write_oem(std::span<const StateEstimate> states, const std::string& comment,
                      std::string_view object = "SPACECRAFT", const BodyId& centre = Body::earth);

}  // namespace starloop
