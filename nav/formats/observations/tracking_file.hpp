#pragma once

#include "ephem/core/text.hpp"
#include "ephem/time/axes.hpp"
#include "nav/tracking/tracking.hpp"

// Each reader throws an InputError that names the line of a record that is damaged. A record that is sound but of a
// kind that cannot be used is counted in Tracking::skipped.

namespace starloop {

inline constexpr std::size_t largest_tracking_file = 64 * megabyte;

/// Any of these, told apart by what the file holds.
Tracking read_tracking(const TextFile& file, const EarthOrientation& earth);

/// A CCSDS Tracking Data Message, in KVN or XML. The station is the last participant on the path.
Tracking read_tdm(const TextFile& file, const EarthOrientation& earth);
Tracking read_geosc(const TextFile& file);
/// GMAT's measurement file.
Tracking read_gmd(const TextFile& file);
/// The amateurs' Interactive Orbit Determination format.
Tracking read_iod(const TextFile& file);
bool is_iod_line(std::string_view line);
/// With the Minor Planet Center's ADES, in its form with bars.
Tracking read_tracking_csv(const TextFile& file, const EarthOrientation& earth);

/// In KVN, with a segment for each station and observable.
std::string write_tdm(std::span<const TrackPoint> points, std::string_view object,
                      std::span<const std::string> comments);

/// What is wrong with a pair of angles in degrees, if anything.
std::optional<Failure> flaw_in_angles(double around_deg, double up_deg);

/// A direction on other axes, those of `date`, as it is on ICRF's.
RaDec place_on_icrf(RaDec place, Axes axes, const Epoch& date, const EarthOrientation& earth = {});
/// The same from FK4, for a direction that was seen at `epoch`.
RaDec place_from_b1950(RaDec place, const Epoch& epoch);

/// Joins the two angles that some formats give in separate records.
class AnglePairs {
 public:
  /// `point.value[axis]` is this record's angle. Returns the whole point once it has both.
  std::optional<TrackPoint> add(const TrackPoint& point, int axis);

  /// Counts the angles that never found their other half.
  void finish(Tracking& tracking);

 private:
  using Key = std::tuple<Epoch, std::string, std::string, Observable, int>;
  std::multimap<Key, TrackPoint> waiting_;
};

}  // namespace starloop
