#include "nav/flown/legs.hpp"

#include <algorithm>

#include <Eigen/LU>
#include <fmt/core.h>

#include "ephem/core/parallel.hpp"

namespace starloop {
namespace {

// Closer rows would turn the rounding of their numbers into thrust.
constexpr double shortest_leg = 20;
constexpr double most_legs = 200'000;
constexpr std::ptrdiff_t margin_rows = 16;
// Mass concentrations give a field heavier tails than a normal variable has.
constexpr double gravity_sigmas = 5;

struct Candidate {
  Node row;
  int centre = naif_earth;
};

/// The usable rows of a segment from `start` on, with one at each end.
void add_rows(std::vector<Candidate>& rows, const TabulatedOrbit::Segment& segment, const Epoch& start,
              double spacing) {
  rows.push_back({{start, state_in(segment, start)}, segment.centre});
  for (const Node& row : segment.rows) {
    if (row.epoch - rows.back().row.epoch >= spacing && segment.stop - row.epoch >= spacing)
      rows.push_back({row, segment.centre});
  }
  if (segment.stop > start) rows.push_back({{segment.stop, state_in(segment, segment.stop)}, segment.centre});
}

/// The velocities with which a coast leaves one node and reaches the next.
struct Crossing {
  Vector3 leaving;
  Vector3 arriving;
};

/// By Newton's method, from the better of two guesses. Where rows are far apart, the slope of the positions is a poor
/// one.
Crossing crossing_between(const Node& from, const Node& to, const Vector3& arrived_with, const ForceModel& forces) {
  constexpr int most_passes = 60;
  const double close_enough = metre + 1e-11 * to.state.position.norm();
  const auto coast_with = [&](const Vector3& velocity) {
    return propagate_with_partials(forces, {from.state.position, velocity}, from.epoch, to.epoch);
  };
  const auto miss_of = [&to](const Transition& coast) -> Vector3 { return to.state.position - coast.state.position; };
  Vector3 velocity = arrived_with;
  Transition coast = coast_with(velocity);
  const auto improves = [&](const Vector3& trial) {
    const Transition other = coast_with(trial);
    if (!(miss_of(other).norm() < miss_of(coast).norm())) return false;
    velocity = trial;
    coast = other;
    return true;
  };
  if (miss_of(coast).norm() >= close_enough) improves(from.state.velocity);
  double share = 1;
  for (int pass = 0; pass < most_passes; ++pass) {
    const Vector3 change = Matrix3(coast.by_state.topRightCorner<3, 3>()).inverse() * miss_of(coast);
    if (!change.allFinite()) break;
    // A last small step needs no check.
    if (miss_of(coast).norm() < close_enough)
      return {velocity + change, coast.state.velocity + coast.by_state.bottomRightCorner<3, 3>() * change};
    share = improves(velocity + share * change) ? std::min(1.0, 2 * share) : share / 4;
  }
  throw cannot_be_flown(from, to);
}

}  // namespace

std::vector<Node> nodes_of(const TabulatedOrbit& table, const Epoch& from, const Epoch& to,
                           const Ephemeris& ephemeris) {
  const double spacing = std::max(shortest_leg, (to - from) / most_legs) - TabulatedOrbit::time_slack;
  std::vector<Candidate> rows;
  for (const TabulatedOrbit::Segment& segment : table.segments) {
    const bool joins = !rows.empty() && segment.start - rows.back().row.epoch < TabulatedOrbit::time_slack;
    if (joins && segment.stop <= rows.back().row.epoch) continue;
    add_rows(rows, segment, joins ? Epoch(rows.back().row.epoch) : segment.start, spacing);
  }
  const auto index_of = [&rows](const Epoch& epoch) {
    return std::ranges::lower_bound(rows, epoch, {}, [](const Candidate& one) { return one.row.epoch; }) - rows.begin();
  };
  const std::ptrdiff_t first = std::max<std::ptrdiff_t>(0, index_of(from) - margin_rows);
  const std::ptrdiff_t end = std::min(std::ssize(rows), index_of(to) + margin_rows);
  std::vector<Node> nodes(end - first);
  std::ranges::transform(std::span(rows).subspan(first, nodes.size()), nodes.begin(), [&](const Candidate& one) {
    return Node{one.row.epoch, one.row.state + ephemeris.geocentric(one.centre, one.row.epoch)};
  });
  return nodes;
}

void take_velocities_from_coasts(std::span<Node> nodes, const ForceModel& forces) {
  std::vector<Crossing> crossings(nodes.size() - 1);
  Vector3 arrived_with = nodes.front().state.velocity;
  for (std::size_t index = 0; index < crossings.size(); ++index) {
    crossings[index] = crossing_between(nodes[index], nodes[index + 1], arrived_with, forces);
    arrived_with = crossings[index].arriving;
  }
  const auto kick_at = [&crossings](std::size_t node) -> Vector3 {
    if (node == 0 || node == crossings.size()) return Vector3::Zero();
    return crossings[node].leaving - crossings[node - 1].arriving;
  };
  nodes.front().state.velocity = crossings.front().leaving;
  nodes.back().state.velocity = crossings.back().arriving;
  for (std::size_t node = 1; node < crossings.size(); ++node) {
    // Thrust within a leg shows as a kick at both of its ends, so the neighbours tell on which side of this node it
    // was.
    const double before = kick_at(node - 1).norm();
    const double both = before + kick_at(node + 1).norm();
    nodes[node].state.velocity = crossings[node - 1].arriving + (both > 0 ? before / both : 0.5) * kick_at(node);
  }
}

Leg leg_between(const Node& from, const Node& to, const ForceModel& forces) {
  const double span = to.epoch - from.epoch;
  const Transition coast = propagate_with_partials(forces, from.state, from.epoch, to.epoch);
  const double omitted =
      std::max(forces.omitted_pull(from.epoch, from.state.position), forces.omitted_pull(to.epoch, to.state.position));
  return {span, coast, to.state - coast.state, gravity_sigmas * omitted * span};
}

std::vector<Leg> legs_between(std::span<const Node> nodes, const ForceModel& forces) {
  std::vector<Leg> legs(nodes.size() - 1);
  in_parallel(legs.size(),
              [&](std::size_t index) { legs[index] = leg_between(nodes[index], nodes[index + 1], forces); });
  return legs;
}

double lead_of_impulse(const State& defect, double span) {
  const double speed_squared = defect.velocity.squaredNorm();
  return speed_squared > 0 ? std::clamp(defect.position.dot(defect.velocity) / speed_squared, 0.0, span) : span / 2;
}

InputError cannot_be_flown(const Node& from, const Node& to) {
  return InputError{fmt::format(
      "no flight joins its rows at {} and {} UTC: they are too far apart, or its units or centre are not as it says",
      format_epoch(from.epoch, 0), format_epoch(to.epoch, 0))};
}

}  // namespace starloop
