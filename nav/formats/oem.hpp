#pragma once

#include <span>
#include <string>
#include <vector>

#include "ephem/bodies/ephemeris.hpp"
#include "ephem/core/text.hpp"
#include "ephem/time/earth_orientation.hpp"
#include "nav/estimation/belief.hpp"

namespace starloop {

inline constexpr std::size_t largest_orbit_file = 256 * megabyte;

/// A trajectory given as a table of states, in segments that are each smooth.
struct TabulatedOrbit {
  struct Row {
    Epoch epoch;
    State state;
  };
  struct Segment {
    std::optional<Body> centre;  // empty for the solar system's barycentre
    Epoch start;
    Epoch stop;
    std::vector<Row> rows{};  // on ICRF axes
  };

  std::string name;
  std::vector<Segment> segments;
};

/// A CCSDS Orbit Ephemeris Message, in KVN or XML. Accelerations and covariances are passed over.
TabulatedOrbit read_oem(const TextFile& file, const EarthOrientation& earth = {});
TabulatedOrbit read_oem_file(const std::filesystem::path& path, const EarthOrientation& earth);

bool covers(const TabulatedOrbit& orbit, const Epoch& epoch);

/// About Earth, by Hermite interpolation over four rows. Where segments meet, the earlier is used.
/// Throws InputError where no segment covers the time.
State state_at(const TabulatedOrbit& orbit, const Epoch& epoch, const Ephemeris& ephemeris);

/// In KVN, about Earth. A time that repeats, as at a burn, begins a new segment. Zero covariances are left out.
std::string write_oem(std::span<const StateEstimate> states, const std::string& comment,
                      std::string_view object = "SPACECRAFT");

}  // namespace starloop
