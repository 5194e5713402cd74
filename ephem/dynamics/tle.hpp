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
  double bstar = 0;  // per Earth radius
};

/// Two-line sets in file order, each with or without a name line ("NAME" or "0 NAME"). Catalogue numbers may be
/// Alpha-5. Blank lines, # comments and anything past column 69 are skipped. Years run from 1957 to 2056.
/// Throws InputError for a wrong checksum, a bad field or a file with no set.
std::vector<MeanElements> read_tles(const TextFile& file);

}  // namespace starloop
