#include "nav/od/simulation.hpp"

#include "nav/od/sequential.hpp"

namespace starloop {

TabulatedOrbit tabulate(const ForceModel& forces, const StateEstimate& orbit, const Epoch& start, const Epoch& end,
                        double step) {
  TabulatedOrbit::Segment segment{Body::earth, start, end};
  TabulatedOrbit::Row row{orbit.epoch, orbit.state};
  for (const Epoch& epoch : time_grid(start, end, step)) {
    row = {epoch, propagate(forces, row.state, row.epoch, epoch)};
    segment.rows.push_back(row);
  }
  return {"the simulated orbit", {segment}};
}

Tracking simulate_tracking(const Station& station, std::span<const std::vector<Epoch>> tracks,
                           std::span<const Observable> observables, const TabulatedOrbit& orbit, const World& world,
                           Random random) {
  Tracking tracking;
  const double clock = station.clock_sigma_s * random.normal();
  for (const std::vector<Epoch>& times : tracks) {
    const double late = clock + station.track_time_sigma_s * random.normal();
    const Vector3 shared = random.normal_vector().cwiseProduct(Vector3(
        station.track_sigma_arcsec * arcsec, station.track_sigma_arcsec * arcsec, station.track_range_sigma_km));
    for (const Epoch& tag : times) {
      Arc arc{{station}};
      add_to(arc, {.epoch = tag, .station = station.name}, 0, world);
      ArcPoint& point = arc.points.front();
      const State satellite = state_at(orbit, point.epoch, world.ephemeris);
      if (elevation_of(point.pose, satellite.position - point.pose.state.position) < 0) {
        ++tracking.skipped["a time at which the satellite is below the horizon"];
        continue;
      }
      for (const Observable observable : observables) {
        point.measured.observable = observable;
        TrackPoint& made = tracking.points.emplace_back(point.measured);
        made.value = expected_value(station, point, satellite, late + station.time_jitter_s * random.normal());
        const Vector2 error = sigma_of(station, made).cwiseProduct(random.normal_vector().head<2>());
        if (observable == Observable::range) {
          made.value[0] += shared[2] + error[0];
          continue;
        }
        const Vector3 direction = direction_of({made.value[0], made.value[1]});
        const Vector3 around(-std::sin(made.value[0]), std::cos(made.value[0]), 0);
        const RaDec place =
            ra_dec_of(direction + (shared[0] + error[0]) * around + (shared[1] + error[1]) * cross(direction, around));
        made.value = {place.ra, place.dec};
      }
    }
  }
  return tracking;
}

}  // namespace starloop
