#pragma once

#include <filesystem>

#include "controller/run/records.hpp"

namespace starloop {

/// Each has an entry for every set that it covers, and one more just after each burn.
struct Orbits {
  std::vector<StateEstimate> truth;
  std::vector<StateEstimate> filter;
  std::vector<StateEstimate> smoother;
};

void add_to(Orbits& orbits, const SetRecord& set);

/// Writes truth.oem, estimate.csv and estimate.oem, which is the smoother's if there is one and else the filter's.
void write_orbit_files(const std::filesystem::path& folder, const Orbits& orbits);

}  // namespace starloop
