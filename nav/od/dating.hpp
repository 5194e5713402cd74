#pragma once

#include "nav/od/problem.hpp"

namespace starloop {

// When, within the pauses of an arc, an impulse would best explain the residuals. The filter's evidence is about a jump
// in the orbit at a pause's end. An impulse v at time t makes the jump F(end, t) [0; v], with F the transition matrix,
// so its likelihood is Gaussian in v, and is integrated over v at each t that is tried.

struct Pause {
  Epoch start;
  Epoch end;
  KickEvidence::Jump jump{};
};

struct DatedImpulse {
  /// Without its unknowns.
  Manoeuvre manoeuvre;
  Vector3 delta_v;
  /// Of the change's prior, on each axis.
  double sigma = 0;
  /// The logarithm of the odds on it at its likeliest date, against none.
  double odds = 0;
};

/// `pauses` are in order, and not empty. `reference` is what their evidence was linearised about.
DatedImpulse date_impulse(const Problem& problem, const Trajectory& reference, std::span<const Pause> pauses);

/// Between its possible dates, it is not known whether a manoeuvre has happened yet. This adds that to the covariances.
void allow_for_dates(const Problem& problem, const Trajectory& reference, std::span<StateEstimate> orbit);

}  // namespace starloop
