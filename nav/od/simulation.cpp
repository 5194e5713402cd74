#include "nav/od/simulation.hpp"

#include "ephem/core/sky_axes.hpp"
#include "nav/od/sequential.hpp"

namespace starloop {

State drawn_from(const StateEstimate& estimate, Random& random) {
  Vector6 draws;
  draws << random.normal_vector(), random.normal_vector();
  draws = Matrix6(root_of(estimate.covariance)) * draws;
  return estimate.state + State{draws.head<3>(), draws.tail<3>()};
}

TabulatedOrbit tabulate(const ForceModel& forces, const StateEstimate& orbit, const Epoch& start, const Epoch& end,
                        double step) {
  TabulatedOrbit::Segment segment{naif_earth, start, end};
  TabulatedOrbit::Row row{orbit.epoch, orbit.state};
  for (const Epoch& epoch : time_grid(start, end, step)) {
    row = {epoch, propagate(forces, row.state, row.epoch, epoch)};
    segment.rows.push_back(row);
  }
  return {"the simulated orbit", {segment}};
}

std::vector<ArcPoint> simulate_track(const Station& station, std::span<const ArcPoint> blanks, const Sensing& sensing,
                                     double clock_error, const TabulatedOrbit& orbit, const Ephemeris& ephemeris,
                                     Random& random) {
  const double late = clock_error + station.track_time_sigma_s * random.normal();
  const Vector3 shared = random.normal_vector().cwiseProduct(
      Vector3(station.track_sigma_arcsec * arcsec, station.track_sigma_arcsec * arcsec, station.track_range_sigma_km));
  std::vector<ArcPoint> points;
  Vector2 wander = Vector2::Zero();
  for (const ArcPoint& blank : blanks) {
    if (station.wander_arcsec > 0) {
      const double decay =
          &blank == blanks.data() ? 0 : std::exp(((&blank - 1)->epoch - blank.epoch) / station.wander_time_s);
      wander = decay * wander +
               std::sqrt(1 - square(decay)) * station.wander_arcsec * arcsec * random.normal_vector().head<2>();
    }
    const State satellite = state_at(orbit, blank.epoch, ephemeris);
    if (elevation_of(blank.pose, satellite.position - blank.pose.state.position) < sensing.min_elevation) continue;
    for (const Observable observable : sensing.observables) {
      ArcPoint& point = points.emplace_back(blank);
      TrackPoint& made = point.measured;
      made.observable = observable;
      made.value = expected_value(station, point, satellite, late + station.time_jitter_s * random.normal());
      const Vector2 error = sigma_of(station, made).cwiseProduct(random.normal_vector().head<2>());
      if (observable == Observable::range) {
        made.value[0] += shared[2] + error[0];
        continue;
      }
      const Vector3 direction = direction_of({made.value[0], made.value[1]});
      const Vector3 around = east_of({made.value[0], made.value[1]});
      const RaDec place = ra_dec_of(direction + (shared[0] + wander[0] + error[0]) * around +
                                    (shared[1] + wander[1] + error[1]) * cross(direction, around));
      made.value = {place.ra, place.dec};
    }
  }
  return points;
}

Tracking simulate_tracking(const Station& station, std::span<const std::vector<Epoch>> tracks, const Sensing& sensing,
                           const TabulatedOrbit& orbit, const World& world, Random random) {
  Tracking tracking;
  const double clock_error = station.clock_sigma_s * random.normal();
  for (const std::vector<Epoch>& times : tracks) {
    Arc blanks{{station}};
    for (const Epoch& tag : times) add_to(blanks, {.epoch = tag, .station = station.name}, INFINITY, world);
    for (const ArcPoint& point :
         simulate_track(station, blanks.points, sensing, clock_error, orbit, world.ephemeris, random))
      tracking.points.push_back(point.measured);
  }
  return tracking;
}

}  // namespace starloop
