#include "nav/flown/flown_path.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <Eigen/LU>

#include "ephem/core/interpolation.hpp"
#include "ephem/core/parallel.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

using Piece = FlownPath::Piece;

// A weaker push is taken as steady over its leg, and is not listed as a burn.
constexpr double gentle_push = 3e-5 * metre;
constexpr double least_impulse = 0.001 * metre;
constexpr double least_span = 1e-7;
constexpr double least_listed_burn = 0.05 * metre;
// Rows that are far apart do not show how long a burn between them took.
constexpr double longest_lone_burn = 600;

/// The times that cut a leg into a coast, the two halves of a burn, and a coast.
std::array<Epoch, 5> burn_cuts(const Node& from, const Node& to, const Leg& leg, bool is_alone) {
  constexpr double least_share = 0.01;
  // The halves make up a miss across the burn by pushing against each other, and need room to do that gently.
  constexpr double room_for_a_miss = 4;
  const State& defect = leg.defect;
  const double lead = lead_of_impulse(defect, leg.span);
  const double miss = (defect.position - lead * defect.velocity).norm();
  const double centred = std::min({lead, leg.span - lead, is_alone ? longest_lone_burn / 2 : leg.span});
  const double least = std::min(least_share * leg.span, longest_lone_burn / 2);
  const double half =
      std::clamp(std::max(centred, room_for_a_miss * miss / defect.velocity.norm()), least, leg.span / 2);
  const Epoch middle = from.epoch + std::clamp(leg.span - lead, half, leg.span - half);
  const auto snapped = [](const Epoch& cut, const Epoch& end) {
    return std::abs(cut - end) < Thrust::instant ? end : cut;
  };
  return {from.epoch, snapped(middle - half, from.epoch), middle, snapped(middle + half, to.epoch), to.epoch};
}

/// Two steady pushes have six unknowns, and so reach the next node exactly. Newton's method finds them.
std::vector<Piece> burn_between(const Node& from, const Node& to, const std::array<Epoch, 5>& cuts,
                                const ForceModel& forces) {
  constexpr int most_passes = 10;
  const double close_enough = 0.1 * metre + 1e-11 * to.state.position.norm();
  Vector6 pushes = Vector6::Zero();
  for (int pass = 0; pass < most_passes && pushes.allFinite(); ++pass) {
    std::vector<Piece> pieces;
    State state = from.state;
    Matrix6 by_pushes = Matrix6::Zero();
    for (Eigen::Index part = 0; part < 4; ++part) {
      if (cuts[part] == cuts[part + 1]) continue;
      const bool is_burning = part == 1 || part == 2;
      const Vector3 push = is_burning ? Vector3(pushes.segment<3>(3 * (part - 1))) : Vector3::Zero();
      const Transition step = propagate_with_partials(forces, state, cuts[part], cuts[part + 1], {push});
      pieces.push_back({cuts[part], cuts[part + 1], state, push});
      by_pushes = step.by_state * by_pushes;
      if (is_burning) by_pushes.middleCols<3>(3 * (part - 1)) += step.by_acceleration;
      state = step.state;
    }
    const State miss = pieces.back().remainder = to.state - state;
    if (pass > 0 && miss.position.norm() < close_enough) return pieces;
    pushes += by_pushes.partialPivLu().solve((Vector6() << miss.position, miss.velocity).finished());
  }
  throw cannot_be_flown(from, to);
}

std::vector<Piece> pieces_of(std::span<const Node> nodes, std::span<const Leg> legs, std::size_t index,
                             const ForceModel& forces) {
  const Node& from = nodes[index];
  const Node& to = nodes[index + 1];
  const Leg& leg = legs[index];
  const double change = leg.defect.velocity.norm();
  if (leg.span == 0) return {};
  if (change <= leg.gravity_doubt) return {{from.epoch, to.epoch, from.state, Vector3::Zero(), leg.defect}};

  const auto is_quiet = [&](std::size_t other) {
    return other >= legs.size() || legs[other].defect.velocity.norm() * leg.span <= 0.1 * change * legs[other].span;
  };
  const bool is_alone = is_quiet(index - 1) && is_quiet(index + 1);
  if (change > gentle_push * (is_alone ? std::min(leg.span, longest_lone_burn) : leg.span))
    return burn_between(from, to, burn_cuts(from, to, leg, is_alone), forces);
  const Vector3 push = leg.defect.velocity / leg.span;
  const Vector6 effect = leg.coast.by_acceleration * push;
  return {{from.epoch, to.epoch, from.state, push, leg.defect - State{effect.head<3>(), effect.tail<3>()}}};
}

/// Rows that were interpolated across a burn ring before and after it. So its ends are where it is strong, and its size
/// is the net change of velocity, taken an hour at a time since a long burn turns.
FileFindings::Burn burn_of(std::span<const Thrust> run) {
  constexpr double strong_share = 0.05;
  const auto strength = [](const Thrust& thrust) { return thrust.acceleration().norm(); };
  const double strong =
      strong_share * strength(*std::ranges::max_element(run, {}, [](const Thrust& one) { return one.delta_v.norm(); }));
  const auto is_strong = [&](const Thrust& thrust) { return strength(thrust) >= strong; };
  FileFindings::Burn burn{std::ranges::find_if(run, is_strong)->start,
                          std::find_if(run.rbegin(), run.rend(), is_strong)->end};
  Vector3 net = Vector3::Zero();
  Epoch since = burn.start;
  for (const Thrust& thrust : run) {
    if (thrust.start - since > hour) {
      burn.delta_v += std::exchange(net, Vector3::Zero()).norm();
      since = thrust.start;
    }
    net += thrust.delta_v;
  }
  burn.delta_v += net.norm();
  return burn;
}

std::vector<FileFindings::Burn> burns_among(std::vector<Thrust> thrusts) {
  constexpr double longest_pause = 300;
  std::erase_if(thrusts, [](const Thrust& thrust) { return thrust.acceleration().norm() <= gentle_push; });
  std::vector<FileFindings::Burn> burns;
  for (auto first = thrusts.begin(); first != thrusts.end();) {
    auto end = std::adjacent_find(first, thrusts.end(),
                                  [](const Thrust& a, const Thrust& b) { return b.start - a.end > longest_pause; });
    if (end != thrusts.end()) ++end;
    const FileFindings::Burn burn = burn_of({std::exchange(first, end), end});
    if (burn.delta_v >= least_listed_burn) burns.push_back(burn);
  }
  return burns;
}

}  // namespace

FlownPath::FlownPath(const TrajectoryFile& file, const Epoch& from, const Epoch& to, const World& world,
                     const ForceSettings& forces)
    : forces_(world, forces, ForceModel::Surfaces::passable) {
  for (const Epoch& epoch : {from, to}) file.centre_at(epoch);
  const TabulatedOrbit table = file.table_over(from, to);
  try {
    fly(nodes_of(table, from, to, world.ephemeris), table.has_velocities);
  } catch (const InputError& error) {
    throw InputError(file.name() + ": " + error.what());
  }
  findings_.burns = burns_among(thrust_over(from, to));
}

void FlownPath::fly(std::vector<Node> nodes, bool has_velocities) {
  if (!has_velocities) take_velocities_from_coasts(nodes, forces_);
  std::vector<Leg> legs = legs_between(nodes, forces_);
  const std::vector<FoundSeam> seams = find_seams(nodes, legs, has_velocities, forces_);
  if (!seams.empty()) {
    const std::vector<State> offsets = offsets_that_close(seams, legs);
    Moments moves;
    for (std::size_t index = 0; index < nodes.size(); ++index) {
      nodes[index].state = nodes[index].state + offsets[index];
      moves.add(offsets[index].position.norm());
      findings_.largest_move = std::max(findings_.largest_move, offsets[index].position.norm());
    }
    findings_.rms_move = moves.rms();
    legs = legs_between(nodes, forces_);
  }
  for (const FoundSeam& found : seams) findings_.seams.push_back(found.seam);

  std::vector<std::vector<Piece>> by_leg(legs.size());
  in_parallel(legs.size(), [&](std::size_t index) { by_leg[index] = pieces_of(nodes, legs, index, forces_); });
  pieces_.push_back({nodes.front().epoch, nodes.front().epoch, nodes.front().state});
  for (std::size_t index = 0; index < legs.size(); ++index) {
    const Leg& leg = legs[index];
    if (leg.span == 0 && leg.defect.velocity.norm() > least_impulse)
      thrusts_.push_back({nodes[index].epoch, nodes[index].epoch + Thrust::instant, leg.defect.velocity});
    for (const Piece& piece : by_leg[index]) {
      pieces_.push_back(piece);
      // A steady push begins after any impulse at the same node, so that no two thrusts overlap.
      const Epoch start = thrusts_.empty() ? piece.start : std::max(piece.start, thrusts_.back().end);
      if (!piece.acceleration.isZero(0) && start < piece.end)
        thrusts_.push_back({start, piece.end, (piece.end - piece.start) * piece.acceleration});
    }
  }
}

State FlownPath::state_at(const Epoch& epoch) const {
  // A time within rounding of an impulse gets the state before the impulse.
  constexpr double rounding = 1e-5;
  const Piece& piece = *std::ranges::lower_bound(pieces_.begin(), pieces_.end() - 1, epoch - rounding, {}, &Piece::end);
  State state = propagate(forces_, piece.state, piece.start, epoch, {piece.acceleration});
  if (piece.start == piece.end) return state;
  const std::array times{piece.start - epoch, piece.end - epoch};
  const std::array<Vector3, 2> positions{Vector3::Zero(), piece.remainder.position};
  const std::array<Vector3, 2> velocities{Vector3::Zero(), piece.remainder.velocity};
  return state + interpolate(times, positions, velocities);
}

std::vector<Thrust> FlownPath::thrust_over(const Epoch& from, const Epoch& to) const {
  std::vector<Thrust> parts;
  for (auto thrust = std::ranges::upper_bound(thrusts_, from, {}, &Thrust::end);
       thrust != thrusts_.end() && thrust->start < to; ++thrust) {
    Thrust part{std::max(from, thrust->start), std::min(to, thrust->end)};
    part.delta_v = part.duration() * thrust->acceleration();
    if (part.duration() > least_span) parts.push_back(part);
  }
  return parts;
}

}  // namespace starloop
