#pragma once

#include "nav/formats/oem.hpp"
#include "nav/od/sequential.hpp"

namespace starloop {

/// Radial, in-track and cross-track.
Vector3 position_sigmas(const StateEstimate& estimate);

/// An estimate less a reference, and the estimate's sigmas, on its own radial, in-track and cross-track axes.
struct Difference {
  Epoch epoch;
  Vector3 offset;
  Vector3 sigmas;
  /// The offset squared, weighed by the whole covariance of the position.
  double nees = 0;
};

Difference difference_of(const StateEstimate& estimate, const State& reference);

/// Wherever the reference covers.
std::vector<Difference> differences(std::span<const StateEstimate> orbit, const TabulatedOrbit& reference,
                                    const Ephemeris& ephemeris);

/// McReynolds's test: the filter less the smoother, in the sigmas that the difference of their covariances gives it.
/// An axis on which the smoother has learnt next to nothing more is NaN.
std::vector<Vector3> consistency_of(const SequentialFit& fit);

/// Of those that are numbers. NaN if none is.
double share_within(std::span<const Vector3> sigmas, double limit);

struct TrackAgainstTruth {
  /// The true time less the tag, in all.
  double time_bias = NAN;
  /// The whole angle, with that bias taken out and nothing else.
  double median_residual = NAN;
  /// Its part across the satellite's path, which is what a jittering time tag leaves alone.
  double median_across = NAN;
  /// Across the sky, by the index of each point of angles that the reference covers, set aside or not.
  std::map<std::size_t, Vector2> residuals{};
};

/// Of the angles that were not set aside. NaN where the reference does not cover the track.
std::vector<TrackAgainstTruth> tracks_against(const Arc& arc, std::span<const PointOutcome> outcomes,
                                              const TabulatedOrbit& reference, const Ephemeris& ephemeris);

}  // namespace starloop
