#pragma once

#include <array>

#include "ephem/core/csv.hpp"
#include "ephem/time/axes.hpp"
#include "nav/tracking/tracking.hpp"

namespace starloop {

// What the columns of a table of tracking hold, by their names. A name begins with its quantity, and its other words
// give the unit, the axes or that it is a sigma.

using Column = std::optional<std::size_t>;

/// A column of numbers, and what one of them is in km, seconds or radians.
struct Quantity {
  Column column{};
  double unit = 1;
  /// The name gives the unit.
  bool is_stated = false;
};

/// What RA and Dec are reckoned from.
struct Equator {
  Axes axes = Axes::icrf;
  bool is_b1950 = false;
  /// Of date, and against the stars' apparent places.
  bool is_apparent = false;

  bool operator==(const Equator&) const = default;
};

std::optional<Equator> equator_named(std::string_view word);

struct AngleColumns {
  Observable observable = Observable::ra_dec;
  std::array<Quantity, 2> values{};
  std::array<Quantity, 2> sigmas{};
  /// Where the names say.
  std::optional<Equator> equator{};

  bool are_there() const { return values[0].column && values[1].column; }
};

struct CsvColumns {
  /// RA and Dec, then azimuth and elevation.
  std::array<AngleColumns, 2> angles{};
  Quantity range;
  Quantity range_sigma;
  Quantity time_sigma;
  Column correlation;
  std::vector<std::size_t> equators;
  Column station;
  Column object;
  /// One that may be the object's, or a track's or a file's.
  Column loose_name;
  Column aberration;
  Column source;
  /// ADES's, for an observer who is not at a fixed station, and for a measurement that is withdrawn.
  Column observer_place;
  Column deprecated;
  std::vector<std::string> notes;
};

/// Whether these names include a time and a measurement.
bool is_tracking_header(const std::vector<std::string>& names);

/// Throws InputError for a name whose meaning is not known, or for two that could each be the one.
CsvColumns columns_of(const CsvReader& csv);

}  // namespace starloop
