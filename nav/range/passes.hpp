#pragma once

#include "nav/od/simulation.hpp"
#include "nav/range/sequence.hpp"
#include "nav/range/settings.hpp"

namespace starloop {

/// What simulated passes are drawn from.
struct PassSource {
  const ForceModel& forces;
  /// At the start of the valid dates. Its covariance is the dispersion.
  StateEstimate orbit;
  std::vector<Station> stations;
  Observable observable = Observable::az_el;
  double min_elevation = 0;
  RangeSettings settings;
  std::uint64_t seed = 0;
};

/// A pass too short to say anything of the range is never used.
inline constexpr double shortest_pass = 60;
inline constexpr std::size_t fewest_pass_points = 4;

struct Pass {
  std::size_t station = 0;
  /// Angles, in order of time.
  std::vector<ArcPoint> points{};

  double duration() const { return points.back().epoch - points.front().epoch; }
  bool is_long_enough() const { return points.size() >= fewest_pass_points && duration() >= shortest_pass; }
};

/// Finds when orbits are over the stations, and measures them.
class PassFinder {
 public:
  /// `source` must outlive the finder.
  explicit PassFinder(const PassSource& source);

  /// Over the valid dates, or their first `span`.
  TabulatedOrbit fly(const StateEstimate& start, double span = INFINITY) const;

  /// The source's orbit, dispersed, and at any place along it, so that no two draws have a pass in common.
  StateEstimate draw(Random& random) const;

  /// In order of time. Most of the `irregular` ones are cut short, have a gap, or are at another cadence.
  std::vector<Pass> passes_of(const TabulatedOrbit& orbit, bool irregular, Random& random) const;

 private:
  Pass measure(std::size_t station, std::size_t first_scan, std::span<const Epoch> times, const TabulatedOrbit& orbit,
               Random& random) const;

  const PassSource& source_;
  std::vector<Epoch> scan_;
  std::vector<std::vector<SitePose>> poses_;  // by station, at each time of the scan
};

/// The mean error in range that the best of all estimators would leave on these passes of one draw, each taken by
/// itself, knowing the time, the source's orbit and its dispersion. It is the Bayesian Cramer-Rao bound, for each
/// point.
std::vector<double> range_floor(const PassSource& source, const StateEstimate& start, std::span<const Pass> passes);

}  // namespace starloop
