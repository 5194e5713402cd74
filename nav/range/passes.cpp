#include "nav/range/passes.hpp"

#include "nav/od/sequential.hpp"

namespace starloop {
namespace {

constexpr double scan_step = 30;
constexpr double table_step = 120;

/// A cadence, and a stretch to keep with a gap in it, as shares of the pass.
struct Sampling {
  double cadence = 0;
  Vector2 kept{0, 1};
  Vector2 gap{0, 0};
};

Sampling irregular_sampling(double cadence, Random& random) {
  constexpr std::array cadence_factors{0.2, 0.5, 2.0, 3.0};
  Sampling sampling{cadence};
  if (random.uniform() < 0.15) sampling.cadence *= cadence_factors.at(random.bits() % cadence_factors.size());
  if (random.uniform() < 0.35) {
    const double length = random.uniform(0.2, 1);
    sampling.kept = Vector2(0, length).array() + random.uniform(0, 1 - length);
  }
  if (random.uniform() < 0.15) {
    const double start = random.uniform();
    sampling.gap = {start, start + random.uniform(0, 0.4)};
  }
  return sampling;
}

std::vector<Epoch> times_within(const Epoch& start, double span, const Sampling& sampling, Random& random) {
  std::vector<Epoch> times;
  const double first = random.uniform(0, sampling.cadence);
  for (int count = 0; first + count * sampling.cadence < span; ++count) {
    const double share = (first + count * sampling.cadence) / span;
    const auto is_in = [share](const Vector2& part) { return share >= part[0] && share < part[1]; };
    if (is_in(sampling.kept) && !is_in(sampling.gap)) times.push_back(start + share * span);
  }
  return times;
}

}  // namespace

PassFinder::PassFinder(const PassSource& source)
    : source_(source),
      scan_(time_grid(source.orbit.epoch, source.orbit.epoch + source.settings.valid_days * day, scan_step)) {
  for (const Station& station : source.stations) {
    std::ranges::transform(scan_, std::back_inserter(poses_.emplace_back()), [&](const Epoch& epoch) {
      return pose_of(station.site, epoch, source.forces.world().earth_orientation);
    });
  }
}

TabulatedOrbit PassFinder::fly(const StateEstimate& start, double span) const {
  return tabulate(source_.forces, start, start.epoch, start.epoch + std::min(span, scan_.back() - start.epoch),
                  table_step);
}

StateEstimate PassFinder::draw(Random& random) const {
  const auto& [epoch, state, covariance] = source_.orbit;
  const double period = 2 * pi * state.position.norm() / state.velocity.norm();
  const Transition ahead = propagate_with_partials(source_.forces, state, epoch, epoch + random.uniform(0, period));
  const Matrix6 spread = ahead.by_state * covariance * ahead.by_state.transpose();
  return {epoch, drawn_from({epoch, ahead.state, spread}, random), spread};
}

Pass PassFinder::measure(std::size_t station, std::size_t first_scan, std::span<const Epoch> times,
                         const TabulatedOrbit& orbit, Random& random) const {
  const Ephemeris& ephemeris = source_.forces.world().ephemeris;
  const Station& observer = source_.stations[station];
  const Vector3 earth_velocity = ephemeris.barycentric(Body::earth, scan_[first_scan]).velocity;
  std::vector<ArcPoint> blanks(times.size());
  std::ranges::transform(times, blanks.begin(), [&](const Epoch& epoch) {
    return ArcPoint{{.epoch = epoch - observer.time_bias_s, .station = observer.name}, epoch,         station, 0,
                    advanced(poses_[station][first_scan], epoch - scan_[first_scan]),  earth_velocity};
  });
  return {station, simulate_track(observer, blanks, {{source_.observable}, source_.min_elevation},
                                  observer.clock_sigma_s * random.normal(), orbit, ephemeris, random)};
}

std::vector<Pass> PassFinder::passes_of(const TabulatedOrbit& orbit, bool irregular, Random& random) const {
  std::vector<Pass> passes;
  std::vector<std::optional<std::size_t>> rises(poses_.size());
  for (std::size_t index = 1; index < scan_.size(); ++index) {
    if (!covers(orbit, scan_[index - 1]) || !covers(orbit, scan_[index])) continue;
    const Vector3 satellite = state_at(orbit, scan_[index], source_.forces.world().ephemeris).position;
    for (std::size_t station = 0; station < poses_.size(); ++station) {
      const SitePose& pose = poses_[station][index];
      std::optional<std::size_t>& rise = rises[station];
      if (elevation_of(pose, satellite - pose.state.position) > source_.min_elevation) {
        rise = rise.value_or(index - 1);
      } else if (rise) {
        const double cadence = source_.settings.cadence_s;
        const Sampling sampling = irregular ? irregular_sampling(cadence, random) : Sampling{cadence};
        Pass pass = measure(station, *rise, times_within(scan_[*rise], scan_[index] - scan_[*rise], sampling, random),
                            orbit, random);
        if (pass.is_long_enough()) passes.push_back(std::move(pass));
        rise.reset();
      }
    }
  }
  std::ranges::sort(passes, {}, [](const Pass& pass) { return pass.points.front().epoch; });
  return passes;
}

std::vector<double> range_floor(const PassSource& source, const StateEstimate& start, std::span<const Pass> passes) {
  constexpr double unknown_seconds_along = 10;
  const double mean_per_sigma = std::sqrt(2 / pi);
  Unknowns unknowns;
  const TrackingModel model(source.stations, unknowns);
  std::vector<double> floors;
  StateEstimate now = start;
  for (const Pass& pass : passes) {
    Matrix6 by_start = Matrix6::Identity();
    const Vector3 acceleration = source.forces.at(now.epoch, now.state).total;
    Vector6 along;
    along << now.state.velocity, acceleration;
    const Matrix prior_root =
        unknowns.first_root(now.covariance + square(unknown_seconds_along) * along * along.transpose());
    Matrix information = Matrix::Identity(unknowns.size(), unknowns.size());
    std::vector<Vector> range_partials;
    for (const ArcPoint& point : pass.points) {
      const Transition step = propagate_with_partials(source.forces, now.state, now.epoch, point.epoch);
      now = {point.epoch, step.state, step.by_state * now.covariance * step.by_state.transpose()};
      by_start = step.by_state * by_start;
      Vector about = Vector::Zero(unknowns.size());
      about.head<6>() << now.state.position, now.state.velocity;
      Matrix by_prior = prior_root;
      by_prior.topRows<6>() = Matrix(by_start) * Matrix(prior_root.topRows<6>());
      const Observation angles = model.observe(about, point);
      const Matrix whitened = solve_lower(lower_root(angles.covariance), angles.partials * by_prior);
      information += Matrix(whitened.transpose()) * whitened;
      range_partials.emplace_back(by_prior.topRows<3>().transpose() * rough_direction(point));
    }
    for (const Vector& partials : range_partials)
      floors.push_back(mean_per_sigma * std::sqrt(mahalanobis_squared(partials, information)));
  }
  return floors;
}

}  // namespace starloop
