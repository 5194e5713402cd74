#pragma once

#include <filesystem>
#include <optional>

#include "ephem/bodies/kernel_file.hpp"
#include "ephem/world.hpp"
#include "nav/formats/tabulated_orbit.hpp"

namespace starloop {

/// One object's trajectory in a CCSDS OEM, a JPL Horizons vector table or an SPK, told apart by their contents.
class TrajectoryFile {
 public:
  /// `object` is a name or a NAIF number, and may be empty when the file has only one spacecraft. Throws InputError.
  TrajectoryFile(const std::filesystem::path& path, const std::string& object, const World& world);

  const std::string& name() const { return table_.name; }
  const std::vector<std::string>& notes() const { return table_.notes; }
  Epoch start() const { return table_.segments.front().start; }
  Epoch stop() const;
  /// The NAIF number of what it is given about at this time. Throws InputError outside the file, or in a gap of it.
  int centre_at(const Epoch& epoch) const;
  /// The same for any time, from the first segment that is not over by then, or else the last.
  int centre_near(const Epoch& epoch) const;

  /// A table that covers at least this span, as far as the file does.
  TabulatedOrbit table_over(const Epoch& from, const Epoch& to) const;

 private:
  void open_kernel(const std::filesystem::path& path, const std::string& object, const Ephemeris& ephemeris);

  /// For an SPK, which may span years, the segments have no rows, and each has its source here.
  TabulatedOrbit table_;
  std::vector<SpkSegment> sources_;
  std::optional<Ephemeris> with_kernel_;
};

/// Whether a file is one of those, by its contents.
bool is_trajectory_file(const std::filesystem::path& path);

/// Whether it is an SPK that has natural bodies too.
bool holds_bodies(const std::filesystem::path& path);

}  // namespace starloop
