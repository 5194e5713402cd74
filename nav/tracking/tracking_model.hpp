#pragma once

#include <array>

#include "nav/estimation/filter.hpp"
#include "nav/tracking/arc.hpp"

namespace starloop {

/// What a station would measure of a satellite that is in this state at the point's epoch, if the true time were
/// `time_bias` later. The form is that of TrackPoint::value.
Vector2 expected_value(const Station& station, const ArcPoint& point, const State& satellite, double time_bias = 0);

/// The measurement less that: across the sky, or of the range.
Vector2 residual_of(const Station& station, const ArcPoint& point, const State& satellite, double time_bias = 0);

/// How fast the prediction moves on the same axes.
Vector2 rate_of(const Station& station, const ArcPoint& point, const State& satellite, double time_bias = 0);

/// Across the sky, or of the range.
Vector2 sigma_of(const Station& station, const TrackPoint& point);

/// The way to the satellite on ICRF axes, for a point of angles, good to the aberration and refraction.
Vector3 rough_direction(const ArcPoint& point);

/// Rows: along the satellite's path across the sky, and across it, on the axes of `rate`.
Matrix2 path_axes(const Vector2& rate);

/// One track's slowly varying errors.
struct Wander {
  /// Of its angles along the path and across it, and of its ranges.
  Vector3 sigmas = Vector3::Zero();
  /// The same for all of a station's tracks.
  Vector3 time_constants = Vector3::Ones();
};

/// Ground measurements as the filter and the batch fit take them. The residual of angles is along the measured
/// direction's own east and north, or azimuth and elevation, so it has no trouble at a pole.
class TrackingModel {
 public:
  /// Adds each station's biases to `unknowns`. `stations` must outlive the model.
  TrackingModel(std::span<const Station> stations, Unknowns& unknowns);

  /// Linearised about `about`, which has every unknown, at the point's epoch.
  Observation observe(const Vector& about, const ArcPoint& point) const;

  /// The unknowns that are drawn afresh for each of a station's tracks.
  std::vector<Eigen::Index> track_unknowns(std::size_t station) const;

  /// The estimated part of the time bias.
  double time_bias(const Vector& unknowns, std::size_t station) const;

  /// Sets each track's wander, a Gauss-Markov process. The first call that gives a station some adds unknowns for it.
  void set_wanders(std::vector<Wander> wanders, std::span<const Track> tracks, Unknowns& unknowns);
  /// Those unknowns, which have a sigma of 1.
  std::vector<Eigen::Index> wander_unknowns(std::size_t station) const;

  /// Each track's own jitter, in place of its station's.
  void set_jitters(std::vector<double> sigmas) { jitters_ = std::move(sigmas); }

 private:
  using Slot = std::optional<Eigen::Index>;
  struct Biases {
    Slot clock;
    Slot time;
    std::array<Slot, 2> angles;
    Slot range;
    std::array<Slot, 3> wander{};
  };

  std::span<const Station> stations_;
  std::vector<Biases> biases_;
  std::vector<double> jitters_;
  std::vector<Wander> wanders_;
};

}  // namespace starloop
