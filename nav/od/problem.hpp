#pragma once

#include "nav/tracking/tracking_model.hpp"

namespace starloop {

struct OdSettings {
  ProcessNoise noise{2e-9, 12, 20, 30};
  double edit_sigma = 3;
  double track_gap_s = 1200;
  LearnedRanges learned_ranges = LearnedRanges::correlated;
  bool finds_manoeuvres = true;
};

/// An impulse whose change of velocity, on ICRF axes, is three of the unknowns.
struct Manoeuvre {
  /// Another time at which it could have been, with the change that it would then have made.
  struct Alternative {
    Epoch epoch;
    Vector3 delta_v;
    double probability;
  };

  Epoch epoch;
  Eigen::Index first_unknown = 0;
  /// In order of time, with its own among them.
  std::vector<Alternative> alternatives{};
  /// How much another date could change the orbit after it, as a covariance at its epoch.
  Matrix6 doubt = Matrix6::Zero();
};

/// What every estimator of one arc shares. `forces` and `arc` must outlive it.
struct Problem {
  Problem(const ForceModel& force_model, const ForceSettings& force_settings, const OdSettings& od_settings,
          const Arc& tracked)
      : forces(force_model),
        settings(od_settings),
        arc(tracked),
        unknowns(force_unknowns(force_settings, settings.noise)),
        model(arc.stations, unknowns) {}

  const ForceModel& forces;
  OdSettings settings;
  const Arc& arc;
  Unknowns unknowns;
  TrackingModel model;
  /// In order of time.
  std::vector<Manoeuvre> manoeuvres{};
};

/// An orbit with no process noise: every unknown at one epoch, where those that vary, or belong to a track, are 0.
struct Trajectory {
  Epoch epoch;
  Vector unknowns;

  State state() const { return {unknowns.head<3>(), unknowns.segment<3>(3)}; }
};

Trajectory trajectory_from(const Problem& problem, const Epoch& epoch, const State& state);

/// With zeros for the unknowns that the problem has gained since.
Trajectory with_every_unknown(const Problem& problem, Trajectory trajectory);

struct Waypoint {
  Trajectory here;
  Matrix by_start;  // the state's partials by the unknowns at the start
};

/// At each of `epochs`, which are in order and may lie on both sides of the start.
std::vector<Waypoint> follow(const Problem& problem, const Trajectory& start, std::span<const Epoch> epochs);
std::vector<Waypoint> follow(const Problem& problem, const Trajectory& start, std::span<const std::size_t> points);

/// The size of a residual, as a distance at the satellite.
inline double miss_distance(const Observation& observation) {
  return observation.residual.norm() / observation.partials.row(0).head<3>().norm();
}

}  // namespace starloop
