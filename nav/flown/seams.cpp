#include "nav/flown/seams.hpp"

#include <algorithm>

#include "ephem/core/statistics.hpp"
#include "ephem/dynamics/centres.hpp"
#include "nav/estimation/smoother.hpp"

namespace starloop {
namespace {

constexpr double least_seam = 20 * metre;
constexpr double least_seam_between_segments = metre;
constexpr double least_kick = 0.005 * metre;
constexpr double times_the_usual = 5;
constexpr std::size_t fewest_usual_legs = 8;
constexpr std::size_t most_ringing_legs = 12;
// Thrust within a span moves the end by no more than its change of velocity times the span, but for gravity's help.
constexpr double gravity_leverage = 1.5;
// Two solutions differ in velocity too, by up to their distance over an hour, or over half a radian of the orbit.
constexpr double solutions_part_in = hour;
constexpr double least_burn_at_a_seam = 0.5 * metre;

// A seam is closed over a day and a half to each side, or over longer if that would take a stronger push than this.
constexpr double quickest_closing = 1.5 * day;
constexpr double strongest_closing_push = 5e-6 * metre;
// These two weigh a push against a change to a burn.
constexpr double closing_push = 1e-6 * metre;
constexpr double burn_freedom = 0.005;

/// What rounding, and forces that are modelled a little wrongly, do to most legs.
struct Floor {
  double position = least_seam;
  double acceleration = 0;

  double on_velocity(const Leg& leg) const {
    return std::max({least_kick, leg.gravity_doubt, acceleration * leg.span});
  }
  double on_position(const Leg& leg) const {
    return leg.span == 0 ? least_seam_between_segments : position + on_velocity(leg) * leg.span;
  }
  bool is_disturbed(const Leg& leg) const {
    return leg.defect.velocity.norm() > on_velocity(leg) || leg.defect.position.norm() > on_position(leg);
  }
  bool jumps(const Leg& leg) const {
    return leg.defect.position.norm() > on_position(leg) + gravity_leverage * leg.defect.velocity.norm() * leg.span;
  }
};

Floor floor_of(std::span<const Leg> legs) {
  std::vector<double> positions;
  std::vector<double> accelerations;
  for (const Leg& leg : legs) {
    if (leg.span == 0) continue;
    positions.push_back(leg.defect.position.norm());
    accelerations.push_back(leg.defect.velocity.norm() / leg.span);
  }
  if (positions.size() < fewest_usual_legs) return {};
  return {std::max(least_seam, times_the_usual * median(positions)), times_the_usual * median(accelerations)};
}

/// Whether the legs that do not jump push one way, as a burn does, and not to and fro.
bool is_steady_but_for_jumps(std::span<const Leg> run, const Floor& floor) {
  Vector3 net = Vector3::Zero();
  double total = 0;
  for (const Leg& leg : run) {
    if (floor.jumps(leg)) continue;
    net += leg.defect.velocity;
    total += leg.defect.velocity.norm();
  }
  return total <= 2 * net.norm();
}

/// The part of a leg's defect that is no burn.
State jump_in(const Leg& leg, const Node& end, const ForceModel& forces) {
  const World& world = forces.world();
  const BodyModel& centre = centre_at(world, end.epoch, end.state.position);
  const double distance = (end.state - world.ephemeris.geocentric(centre.naif_id, end.epoch)).position.norm();
  const double rate = std::max(1 / solutions_part_in, 2 * std::sqrt(centre.gm / std::pow(distance, 3)));
  const State& defect = leg.defect;
  if (defect.velocity.norm() <= std::max(least_burn_at_a_seam, rate * defect.position.norm())) return defect;
  return {defect.position - lead_of_impulse(defect, leg.span) * defect.velocity};
}

Vector numbers_of(const State& state) { return (Vector6() << state.position, state.velocity).finished(); }

}  // namespace

std::vector<FoundSeam> find_seams(std::vector<Node>& nodes, std::vector<Leg>& legs, bool has_velocities,
                                  const ForceModel& forces) {
  const Floor floor = floor_of(legs);
  std::vector<FoundSeam> seams;
  std::vector<Node> kept_nodes{nodes.front()};
  std::vector<Leg> kept_legs;
  const auto keep = [&](const Leg& leg, const Node& end, bool is_seam) {
    if (is_seam) seams.push_back({kept_legs.size(), {end.epoch - leg.span / 2, jump_in(leg, end, forces)}});
    kept_legs.push_back(leg);
    kept_nodes.push_back(end);
  };
  for (std::size_t first = 0, end = 1; first < legs.size(); first = end++) {
    while (end < legs.size() && floor.is_disturbed(legs[first]) && floor.is_disturbed(legs[end])) ++end;
    const std::span<const Leg> run = std::span(legs).subspan(first, end - first);
    const bool may_ring =
        run.size() > 1 && run.size() <= most_ringing_legs && !(has_velocities && is_steady_but_for_jumps(run, floor));
    if (may_ring) {
      // Ringing that comes to nothing is a seam too small to tell from the forces.
      if (const Leg whole = leg_between(nodes[first], nodes[end], forces);
          floor.jumps(whole) || !floor.is_disturbed(whole)) {
        keep(whole, nodes[end], floor.jumps(whole));
        continue;
      }
    }
    for (std::size_t index = first; index < end; ++index)
      keep(legs[index], nodes[index + 1], (has_velocities || run.size() == 1) && floor.jumps(legs[index]));
  }
  nodes = std::move(kept_nodes);
  legs = std::move(kept_legs);
  return seams;
}

std::vector<State> offsets_that_close(std::span<const FoundSeam> seams, std::span<const Leg> legs) {
  // A smoothing spline that takes a time T over a step of d pushes with at most 0.3 d / T^2.
  constexpr double peak_push = 0.3;
  constexpr double unknown = 100;
  std::vector<State> jumps(legs.size());
  double time = quickest_closing;
  for (const auto& [leg, seam] : seams) {
    jumps[leg] = seam.jump;
    time = std::max(time, std::sqrt(peak_push * seam.jump.position.norm() / strongest_closing_push));
  }
  const double density = square(closing_push) * time;

  // To the smoother, the offset is an unknown that each seam shifts and that each node measures to be zero.
  const Matrix measured = Matrix::Identity(3, 6);
  std::vector<FilterStep> steps{{{}, Matrix::Identity(6, 6), Matrix::Zero(6, 1), Vector::Zero(6)}};
  for (std::size_t index = 0; index < legs.size(); ++index) {
    const Leg& leg = legs[index];
    const Vector jump = numbers_of(jumps[index]);
    Matrix noise(6, 12);
    noise << std::sqrt(density) * white_noise_root(leg.coast, leg.span),
        burn_freedom * (leg.defect - jumps[index]).velocity.norm() * Matrix6::Identity().rightCols<3>();
    const Matrix variance = density * std::pow(time, 4) / std::max(leg.span, 1.0) * Matrix::Identity(3, 3);
    steps.push_back({{}, leg.coast.by_state, noise, -jump, {{{jump.head<3>(), measured, variance}, jump}}});
  }
  const double speed = unknown * closing_push * time;
  const Vector sigmas = numbers_of({Vector3::Constant(speed * time), Vector3::Constant(speed)});
  const std::vector<Belief> beliefs = smooth({{}, Vector::Zero(6), sigmas.asDiagonal()}, steps);
  std::vector<State> offsets(beliefs.size());
  std::ranges::transform(beliefs, offsets.begin(), &Belief::state);
  return offsets;
}

}  // namespace starloop
