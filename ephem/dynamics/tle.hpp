#pragma once

#include <string>
#include <vector>

#include "ephem/core/text.hpp"
#include "ephem/time/epoch.hpp"

namespace starloop {

/// One element set, on TEME axes. The elements have meaning only within SGP4.
struct MeanElements {
  std::string name{};
  int catalogue_number = 0;
  Epoch epoch{};
  double mean_motion = 0;  // rad/s, by Kozai's definition
  double eccentricity = 0;
  double inclination = 0;
  double ascending_node = 0;
  double argument_of_perigee = 0;
  double mean_anomaly = 0;
  double bstar = 0;          // per Earth radius
  std::string designator{};  // such as 1998-067A
};

/// One set of a file, or why it cannot be used, with what is known of its object.
struct TleEntry {
  std::string name;
  std::optional<int> catalogue_number;
  Result<MeanElements> elements = Failure{};
};

/// Digits, or Alpha-5's capital and four digits.
std::optional<int> parse_catalogue_number(std::string_view text);

/// "98067A" is 1998-067A.
std::optional<std::string> long_designator(std::string_view text);

/// Two-line sets in file order, each with or without a name line ("NAME" or "0 NAME"). Blank lines, # comments and
/// anything past column 69 are skipped. A wrong checksum, a bad field or another theory than SGP4 fails that entry
/// alone. Throws InputError for an empty file.
std::vector<TleEntry> read_tles(const TextFile& file);

}  // namespace starloop
