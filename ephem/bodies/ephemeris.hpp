#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "ephem/bodies/body.hpp"
#include "ephem/bodies/spk.hpp"
#include "ephem/core/names.hpp"

namespace starloop {

/// Where the Sun, Moon and planets are. Cheap to copy, and safe to share between threads.
class Ephemeris {
 public:
  /// The built-in DE405, for 2000 to 2050.
  Ephemeris();
  /// An SPK file, mapped rather than read, so its size does not matter. Later segments take precedence.
  explicit Ephemeris(const std::filesystem::path& spk_file);

  /// About the solar system's barycentre. Outside the file's dates it throws an InputError that gives them.
  State barycentric(Body body, const Epoch& epoch) const;
  State geocentric(Body body, const Epoch& epoch) const;

  /// Whether the file has this body at any date.
  bool has(Body body) const;

 private:
  const SpkSegment& segment_for(int target, Body asked, const Epoch& epoch, double tdb_seconds) const;

  std::string name_;
  std::shared_ptr<const void> mapping_;
  std::vector<SpkSegment> segments_;
};

}  // namespace starloop
