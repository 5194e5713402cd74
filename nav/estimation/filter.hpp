#pragma once

#include <limits>
#include <span>
#include <string_view>

#include "ephem/dynamics/propagator.hpp"
#include "nav/estimation/smoother.hpp"

namespace starloop {

/// A varying force is held steady over a coast, which must therefore be short beside its time constant.
inline constexpr double coasts_per_time_constant = 8;

enum class Treatment { estimate, consider, ignore };
std::span<const std::string_view> names_of(Treatment);

/// An unknown beside the orbit: a first-order Gauss-Markov process about zero, or a constant.
struct Parameter {
  double sigma = 1;
  double time_constant = std::numeric_limits<double>::infinity();
  Treatment treatment = Treatment::estimate;
  /// What one unit of it adds to the forces. A measurement's bias adds nothing, and shows only in observations.
  Disturbance force{};
};

/// The filter's unknowns. Force and measurement models each add their own, and keep the index.
class Unknowns {
 public:
  /// An ignored parameter, or one with no doubt, takes no place and gets no index.
  std::optional<Eigen::Index> add(const Parameter& parameter);

  Eigen::Index size() const { return 6 + std::ssize(parameters_); }
  const std::vector<Parameter>& parameters() const { return parameters_; }

 private:
  std::vector<Parameter> parameters_;
};

struct Verdict {
  /// The residual's size, as the deviation of one normal variable that would be as rare.
  double sigmas = 0;
  bool accepted = false;
};

/// An extended Kalman filter for an orbit. It knows no kind of measurement: callers linearise their own about belief().
class Filter {
 public:
  /// `forces` must outlive the filter. The smoother needs `keep_steps`, which costs memory for each step.
  Filter(const ForceModel& forces, const StateEstimate& start, Unknowns unknowns, bool keep_steps);

  const Belief& belief() const { return belief_; }

  /// What the estimated parameters add to the forces, leaving out those that will have faded within `span`.
  Disturbance lasting_disturbance(double span) const;

  /// Throws InputError for a time before the belief's.
  void predict(const Epoch& epoch);

  /// A sudden change that is known only so well: a burn, or a fresh start.
  void add_impulse(const State& change, const Matrix6& covariance);

  /// Applies the observation unless it lies beyond `edit_sigmas`.
  Verdict update(const Observation& observation, double edit_sigmas);

  /// The place of the present belief in smoothed().
  std::size_t step_index() const { return steps_.size() - 1; }
  std::vector<Belief> smoothed() const { return smooth(first_, steps_); }

 private:
  void coast_to(const Epoch& epoch);
  void take_step(FilterStep step);

  const ForceModel& forces_;
  Unknowns unknowns_;
  std::vector<Eigen::Index> considered_;
  double longest_coast_ = std::numeric_limits<double>::infinity();
  bool keep_steps_;
  Belief first_;
  Belief belief_;
  std::vector<FilterStep> steps_;
};

}  // namespace starloop
