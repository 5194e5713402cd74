#pragma once

#include "nav/od/problem.hpp"

namespace starloop {

/// The filter, as it goes through an arc: it starts from the first orbit, flies the manoeuvres, and draws each track's
/// biases afresh. Until it is told otherwise, it linearises about the reference.
class ArcFilter {
 public:
  /// `prior` and `reference` share an epoch. `problem` must outlive it.
  ArcFilter(const Problem& problem, const StateEstimate& prior, const Trajectory& reference, bool keep_steps);

  Filter& filter() { return filter_; }
  bool is_past_every_manoeuvre() const { return flown_ == problem_.manoeuvres.size(); }

  /// `noise_density` is of white noise in the acceleration, beyond the problem's own.
  void predict(const Epoch& epoch, double noise_density = 0);
  /// Of a point that it has reached.
  Observation observe(std::size_t point);

 private:
  const Problem& problem_;
  Filter filter_;
  std::size_t flown_ = 0;
  std::vector<bool> is_begun_;  // by track
};

}  // namespace starloop
