#pragma once

#include <map>

#include "ephem/time/earth_orientation.hpp"
#include "nav/formats/tabulated_orbit.hpp"

namespace starloop {

struct Sp3Position {
  Vector3 icrf;
  /// There was a manoeuvre since the position before.
  bool follows_manoeuvre = false;
};

using Sp3Track = std::map<Epoch, Sp3Position>;

struct Sp3Positions {
  /// By each satellite's id, such as G16.
  std::map<std::string, Sp3Track> tracks;
  std::vector<std::string> notes;
};

bool is_sp3(const TextFile& file);

/// Adds an SP3 file's positions, which are Earth-fixed unless its header names other axes. One that the file marks as
/// missing is left out.
void read_sp3(const TextFile& file, const EarthOrientation& earth, Sp3Positions& positions);

/// With velocities from a polynomial through eleven positions. A gap or a manoeuvre ends a segment, and a shorter run
/// is dropped.
TabulatedOrbit orbit_through(const std::string& name, const Sp3Track& track);

}  // namespace starloop
