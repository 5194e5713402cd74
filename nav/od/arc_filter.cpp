#include "nav/od/arc_filter.hpp"

#include "ephem/dynamics/thrust.hpp"

namespace starloop {
namespace {

/// Linearly about the reference, which keeps a long, thin covariance on the orbit's curve.
StateEstimate carried_to(const Problem& problem, const StateEstimate& prior, const Trajectory& reference,
                         const Waypoint& start) {
  const Vector departure = trajectory_from(problem, prior.epoch, prior.state).unknowns - reference.unknowns;
  const Vector6 moved = start.by_start * departure;
  const Matrix6 root = triangular_root(start.by_start * problem.unknowns.first_root(prior.covariance), Matrix(6, 0));
  return {start.here.epoch, start.here.state() + State{moved.head<3>(), moved.tail<3>()}, root * root.transpose()};
}

Filter first_filter(const Problem& problem, const StateEstimate& prior, const Trajectory& reference, bool keep_steps) {
  const Waypoint start = follow(problem, reference, {&problem.arc.start(), 1}).front();
  Filter filter(problem.forces, carried_to(problem, prior, reference, start), problem.unknowns, keep_steps);
  filter.linearise_about(start.here.unknowns);
  return filter;
}

}  // namespace

ArcFilter::ArcFilter(const Problem& problem, const StateEstimate& prior, const Trajectory& reference, bool keep_steps)
    : problem_(problem),
      filter_(first_filter(problem, prior, reference, keep_steps)),
      is_begun_(problem.arc.tracks.size()) {}

void ArcFilter::predict(const Epoch& epoch, double noise_density) {
  const Push coasting{.noise_density = noise_density};
  for (; !is_past_every_manoeuvre() && problem_.manoeuvres[flown_].epoch + Thrust::instant < epoch; ++flown_) {
    const Manoeuvre& manoeuvre = problem_.manoeuvres[flown_];
    filter_.predict(std::max(manoeuvre.epoch, filter_.belief().epoch), coasting);
    const Epoch end = manoeuvre.epoch + Thrust::instant;
    Push push;
    for (int axis = 0; axis < 3; ++axis)
      push.shares.push_back({manoeuvre.first_unknown + axis, Vector3::Unit(axis) / Thrust::instant});
    filter_.predict(end, push);
    filter_.add_impulse({}, manoeuvre.doubt);
  }
  const bool is_at_one = !is_past_every_manoeuvre() && problem_.manoeuvres[flown_].epoch < epoch;
  filter_.predict(std::max(is_at_one ? problem_.manoeuvres[flown_].epoch : epoch, filter_.belief().epoch), coasting);
}

Observation ArcFilter::observe(std::size_t point) {
  const ArcPoint& measured = problem_.arc.points[point];
  if (!is_begun_[measured.track]) filter_.redraw(problem_.model.track_unknowns(measured.station));
  is_begun_[measured.track] = true;
  return problem_.model.observe(filter_.nominal(), measured);
}

}  // namespace starloop
