#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "ephem/bodies/body_list.hpp"
#include "ephem/core/names.hpp"

namespace starloop {

struct SpkFile;

/// Light that arrives as a kernel begins left its source earlier, so a record is followed this far past its ends.
inline constexpr double light_time_slack = 120;

struct EphemerisSources {
  /// An SPK file in place of the built-in DE405.
  std::filesystem::path planets{};
  /// SPK files and text kernels, laid over that. A later one takes precedence.
  std::vector<std::filesystem::path> kernels{};
  std::vector<BodyTable> tables{};
};

/// The bodies, and where they are. Cheap to copy, and safe to share between threads.
///
/// A planet stands at its system's barycentre at any time for which no kernel has the planet itself. Spacecraft are
/// left out of the kernels, so that a node which is given a mission's kernels is not given its truth.
class Ephemeris {
 public:
  /// The built-in DE405, for 2000 to 2050.
  Ephemeris();
  explicit Ephemeris(const EphemerisSources& sources);

  /// A copy that has everything in this file too, spacecraft included.
  Ephemeris with_spacecraft(const SpkFile& file) const;

  /// Those that have a size, and a place at some date. They last as long as any copy of the ephemeris.
  std::span<const BodyModel> bodies() const;
  bool has(const BodyId& body) const;
  /// One of bodies(), by name or NAIF number. Throws an InputError that says what is missing.
  const BodyModel& model(const BodyId& body) const;
  /// Null unless it is among bodies().
  const BodyModel* with_number(int naif_id) const;
  /// Null for the Sun, and when the parent is not among bodies().
  const BodyModel* parent_of(const BodyModel& body) const { return with_number(body.parent); }

  /// Of a body, a barycentre or a spacecraft, by its name or by the number itself.
  std::optional<int> naif_id_of(std::string_view name) const;
  std::string name_of_number(int naif_id) const;

  /// Outside the files' dates these throw an InputError that gives them.
  State barycentric(int naif_id, const Epoch& epoch) const;
  State barycentric(const BodyId& body, const Epoch& epoch) const;
  State geocentric(int naif_id, const Epoch& epoch) const;
  State geocentric(const BodyId& body, const Epoch& epoch) const;
  bool covers(const BodyModel& body, const Epoch& epoch) const;

 private:
  struct Data;
  std::shared_ptr<const Data> data_;
};

}  // namespace starloop
