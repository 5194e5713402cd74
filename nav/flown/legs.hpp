#pragma once

#include <span>
#include <vector>

#include "ephem/dynamics/propagator.hpp"
#include "nav/formats/tabulated_orbit.hpp"

namespace starloop {

/// A row of a trajectory file, about Earth. Where segments meet, two nodes share a time.
using Node = TabulatedOrbit::Row;

/// The coast from one node to the time of the next.
struct Leg {
  double span = 0;
  Transition coast;
  /// The next node less the end of the coast: what thrust, or a seam, must explain.
  State defect;
  /// How much of the change in velocity could be gravity that the force model lacks.
  double gravity_doubt = 0;
};

/// The table's rows over a span and a few to each side, no closer together than is of use.
std::vector<Node> nodes_of(const TabulatedOrbit& table, const Epoch& from, const Epoch& to, const Ephemeris& ephemeris);

/// Finds the coast that joins each position to the next, and gives each node a velocity between those of the two coasts
/// that meet there. The nodes' own velocities are the first guess.
void take_velocities_from_coasts(std::span<Node> nodes, const ForceModel& forces);

Leg leg_between(const Node& from, const Node& to, const ForceModel& forces);
std::vector<Leg> legs_between(std::span<const Node> nodes, const ForceModel& forces);

/// In free flight, how long before the end of `span` an impulse best explains a defect.
double lead_of_impulse(const State& defect, double span);

InputError cannot_be_flown(const Node& from, const Node& to);

}  // namespace starloop
