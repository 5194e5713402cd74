#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>

#include "controller/nodes/truth/records.hpp"

namespace starloop {

/// Each has an entry for every set that it covers, and one more just after each burn.
struct Orbits {
  std::vector<StateEstimate> truth;
  std::vector<StateEstimate> filter;
  std::vector<StateEstimate> smoother;
};

/// Keeps the truth and the filter in a temporary file, so that a long run's memory stays flat.
class OrbitSpool {
 public:
  OrbitSpool();

  void add(const SetRecord& set);
  Orbits read();

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

/// Writes, about `centre`, truth.oem, estimate.csv and estimate.oem, which is the smoother's if there is one and else
/// the filter's.
void write_orbit_files(const std::filesystem::path& folder, Orbits orbits, const BodyId& centre,
                       const Ephemeris& ephemeris);

}  // namespace starloop
