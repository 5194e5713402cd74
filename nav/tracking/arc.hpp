#pragma once

#include "ephem/world.hpp"
#include "nav/tracking/tracking.hpp"

namespace starloop {

struct ArcPoint {
  TrackPoint measured;
  Epoch epoch;  // with the station's known time bias
  std::size_t station = 0;
  std::size_t track = 0;
  SitePose pose{};
  Vector3 earth_velocity = Vector3::Zero();
};

/// One station's points, with no long gap.
struct Track {
  std::size_t station = 0;
  std::vector<std::size_t> points{};
};

/// One object's measurements, in order of time, ready to be fitted.
struct Arc {
  std::vector<Station> stations;
  std::vector<ArcPoint> points{};
  std::vector<Track> tracks{};

  const Epoch& start() const { return points.front().epoch; }
  const Epoch& end() const { return points.back().epoch; }
};

/// By its name or an alias, in any letter case.
std::optional<std::size_t> station_named(std::span<const Station> stations, std::string_view name);

/// Adds a point that is no earlier than the last, and whose station is one of the arc's.
void add_to(Arc& arc, const TrackPoint& point, double track_gap, const World& world);

enum class LearnedRanges { correlated, independent, ignore };
std::span<const std::string_view> names_of(LearnedRanges);

/// Learned ranges share the errors of their model, and of the angles that they came from. However N errors are
/// correlated, N times each one's variance bounds their covariance, so correlated ones together count as one.
void weigh_learned_ranges(Arc& arc, LearnedRanges weighting);

/// Sorts the points. Exact repeats, and points of unknown stations, go into `tracking.skipped`.
Arc arc_of(Tracking& tracking, std::vector<Station> stations, double track_gap, const World& world);

}  // namespace starloop
