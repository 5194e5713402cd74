#pragma once

#include "nav/od/batch.hpp"
#include "nav/od/sequential.hpp"

namespace starloop {

// Orbit determination by the process of Cho, Kim and Lee (2014). It assumes one satellite of Earth, whose manoeuvres
// are brief and fall between measurements. The batch fit gets near from a poor start, and the filter and smoother then
// add the process noise that it lacks.

/// How well the measurements alone, with no first orbit, fix the position.
struct Observability {
  /// The largest sigma in any direction at any time of the arc, and which of R, I and C it is most along.
  double worst_sigma = 0;
  int axis = 0;
  /// What one measurement resolves, at the satellite.
  double resolution = 0;

  bool is_weak() const { return worst_sigma > 10 * resolution; }
};

struct FoundManoeuvre {
  /// The likeliest date, and those that it lies between as surely as within 3 sigma.
  Epoch epoch;
  Epoch earliest;
  Epoch latest;
  /// Radial, in-track and cross-track. The sigmas allow for the other dates.
  Vector3 delta_v;
  Vector3 sigmas;
  /// There is only one track on one side of it, whose own error could have the same look.
  bool rests_on_one_track = false;
};

struct Determination {
  BatchFit batch;
  /// At the smoother's times.
  std::vector<StateEstimate> batch_orbit;
  SequentialFit sequential;
  Observability observability;
  /// Above 1, the first orbit's sigmas were this many times too small for the fit, and were widened.
  double prior_widening = 1;
  /// Of each track's time tags, as it was weighted.
  std::vector<double> jitters;
  std::vector<Wander> wanders;
  std::vector<FoundManoeuvre> manoeuvres;
};

/// A batch fit that grows outward from the first orbit, or from an orbit through three of the angles; then the filter
/// and the smoother on the same points. Fails when no first orbit can be found.
Result<Determination> determine_orbit(Problem problem, const std::optional<StateEstimate>& first_orbit,
                                      const OutputTimes& times);

}  // namespace starloop
