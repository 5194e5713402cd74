#pragma once

#include <span>
#include <string>
#include <vector>

#include "ephem/bodies/ephemeris.hpp"
#include "nav/formats/object_names.hpp"

namespace starloop {

inline constexpr std::size_t largest_orbit_file = 256 * megabyte;

/// A trajectory given as a table of states.
struct TabulatedOrbit {
  /// Times are often rounded to this.
  static constexpr double time_slack = 1e-3;

  struct Row {
    Epoch epoch;
    State state;
  };
  struct Segment {
    int centre = naif_earth;
    Epoch start;
    Epoch stop;
    std::vector<Row> rows{};  // on ICRF axes
    ObjectNames object{};
  };

  std::string name;
  std::vector<Segment> segments;
  /// False when they are only the slopes of the positions.
  bool has_velocities = true;
  /// What is amiss with the file but does not spoil its rows, in words.
  std::vector<std::string> notes{};
};

/// Keeps the segments of one object. Throws an InputError, which says that `key` must name one, if that is in doubt.
void keep_object(TabulatedOrbit& orbit, const std::string& name, std::string_view key);

bool covers(const TabulatedOrbit& orbit, const Epoch& epoch);

/// About the segment's centre, by Hermite interpolation over four rows.
State state_in(const TabulatedOrbit::Segment& segment, const Epoch& epoch);

/// About Earth. Where segments meet, the earlier is used. Throws InputError where no segment covers the time.
State state_at(const TabulatedOrbit& orbit, const Epoch& epoch, const Ephemeris& ephemeris);

/// Cut where a step is far longer than those beside it.
std::vector<std::vector<TabulatedOrbit::Row>> runs_between_gaps(std::span<const TabulatedOrbit::Row> rows);

/// Whether its velocities change as Earth's gravity would have them, where it is near Earth. Positions that were read
/// on the wrong axes do not.
bool falls_freely(const TabulatedOrbit& orbit);

/// Gives each row the slope of the polynomial through the `count` positions around it.
void take_velocities_from_positions(std::span<TabulatedOrbit::Row> rows, std::ptrdiff_t count);

}  // namespace starloop
