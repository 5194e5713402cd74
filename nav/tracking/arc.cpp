#include "nav/tracking/arc.hpp"

#include <algorithm>
#include <array>
#include <ranges>

#include <fmt/core.h>

namespace starloop {
namespace {

constexpr std::array<std::string_view, 3> observable_names{"ra_dec", "az_el", "range"};
constexpr std::array<std::string_view, 3> aberration_names{"none", "annual", "diurnal"};
constexpr std::array<std::string_view, 3> weighting_names{"correlated", "independent", "ignore"};

}  // namespace

std::span<const std::string_view> names_of(Observable) { return observable_names; }
std::span<const std::string_view> names_of(Aberration) { return aberration_names; }
std::span<const std::string_view> names_of(LearnedRanges) { return weighting_names; }

std::optional<std::size_t> station_named(std::span<const Station> stations, std::string_view name) {
  const auto is_it = [wanted = lower_case(name)](const std::string& other) { return lower_case(other) == wanted; };
  for (std::size_t index = 0; index < stations.size(); ++index) {
    if (is_it(stations[index].name) || std::ranges::any_of(stations[index].aliases, is_it)) return index;
  }
  return std::nullopt;
}

void add_to(Arc& arc, const TrackPoint& point, double track_gap, const World& world) {
  const std::size_t index = station_named(arc.stations, point.station).value();
  const Station& station = arc.stations[index];
  const Epoch epoch = point.epoch + station.time_bias_s;
  auto open = std::ranges::find(arc.tracks.rbegin(), arc.tracks.rend(), index, &Track::station);
  if (open == arc.tracks.rend() || epoch - arc.points[open->points.back()].epoch > track_gap) {
    arc.tracks.push_back({index});
    open = arc.tracks.rbegin();
  }
  open->points.push_back(arc.points.size());
  ArcPoint& added = arc.points.emplace_back(ArcPoint{
      point, epoch, index, static_cast<std::size_t>(arc.tracks.rend() - open - 1),
      pose_of(station.site, epoch, world.earth_orientation), world.ephemeris.barycentric(Body::earth, epoch).velocity});
  if (std::exchange(added.measured.may_be_round_trip, false) && station.tdm_range_is_round_trip)
    added.measured.value /= 2;
  added.measured.value[0] -= std::exchange(added.measured.delay, 0) * speed_of_light / 2;
  if (point.lacks_annual_aberration && point.aberration.value_or(station.aberration) == Aberration::annual)
    added.measured.aberration = Aberration::none;
}

void weigh_learned_ranges(Arc& arc, LearnedRanges weighting) {
  if (weighting != LearnedRanges::correlated) return;
  const auto count = std::ranges::count_if(arc.points, &TrackPoint::is_learned, &ArcPoint::measured);
  for (ArcPoint& point : arc.points) {
    if (point.measured.is_learned) point.measured.sigma *= std::sqrt(count);
  }
}

Arc arc_of(Tracking& tracking, std::vector<Station> stations, double track_gap, const World& world) {
  Arc arc{std::move(stations)};
  // Every field is in the key, so that the order of the rows and of the files makes no difference.
  using Key = std::tuple<Epoch, std::size_t, Observable, double, double>;
  std::map<Key, const TrackPoint*> sorted;
  for (const TrackPoint& point : tracking.points) {
    const auto station = station_named(arc.stations, point.station);
    if (!station) {
      ++tracking.skipped[fmt::format("from the station \"{}\", which the rig lacks", point.station)];
      continue;
    }
    const Key key{point.epoch + arc.stations[*station].time_bias_s, *station, point.observable, point.value[0],
                  point.value[1]};
    if (!sorted.emplace(key, &point).second) ++tracking.skipped["an exact repeat of another"];
  }
  for (const TrackPoint* point : std::views::values(sorted)) add_to(arc, *point, track_gap, world);
  return arc;
}

}  // namespace starloop
