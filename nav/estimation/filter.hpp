#pragma once

#include <limits>
#include <span>
#include <string_view>

#include "ephem/dynamics/propagator.hpp"
#include "nav/estimation/kick_evidence.hpp"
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

  Parameter& parameter(Eigen::Index index) { return parameters_.at(index - 6); }

  Eigen::Index size() const { return 6 + std::ssize(parameters_); }
  const std::vector<Parameter>& parameters() const { return parameters_; }

  /// The lower root of their covariance before any measurement.
  Matrix first_root(const Matrix6& orbit_covariance) const;

  /// What these values add to the forces, leaving out the parameters that will have faded within `span`.
  Disturbance disturbance(const Vector& values, double span) const;

 private:
  std::vector<Parameter> parameters_;
};

/// What the force model is taken to leave out.
struct ProcessNoise {
  double acceleration_sigma_m_s2 = 2e-7;
  double acceleration_time_h = 12;
  double radiation_sigma_percent = 20;
  double drag_sigma_percent = 30;
};

Unknowns force_unknowns(const ForceSettings& forces, const ProcessNoise& noise);

/// On the end state of a transition.
Vector6 effect_of(const Disturbance& force, const Transition& transition);

/// The deviation of one normal variable that is as rare as this chi-square, and the other way about.
double equivalent_sigmas(double chi_square, Eigen::Index freedom);
double chi_square_limit(double sigmas, Eigen::Index freedom);

struct Verdict {
  /// The residual's size, as the deviation of one normal variable that would be as rare.
  double sigmas = 0;
  bool accepted = false;
};

/// What acts over one prediction, beside the forces.
struct Push {
  /// What one unit of an unknown adds to the acceleration.
  struct Share {
    Eigen::Index unknown = 0;
    Vector3 acceleration = Vector3::Zero();
  };

  Vector3 acceleration = Vector3::Zero();
  /// Of white noise in the acceleration, on each axis.
  double noise_density = 0;
  std::vector<Share> shares{};
};

/// An extended Kalman filter for an orbit, with Schmidt's considered parameters. Its model is
///
///   r'' = f(r, v, t) + sum of p_i a_i + push,    p_i <- exp(-dt / tau_i) p_i + w_i,
///
/// where f is the force model, a_i is what parameter i adds to it, and the white noise w_i keeps that parameter's sigma
/// steady. The partials are integrated with the orbit. The model must be nearly linear over the estimate's error;
/// linearise_about() is for when it is not.
///
/// It knows no kind of measurement: callers linearise their own about nominal().
class Filter {
 public:
  static constexpr double same_instant = 1e-8;

  /// `forces` must outlive the filter. The smoother needs `keep_steps`, which costs memory for each step.
  Filter(const ForceModel& forces, const StateEstimate& start, Unknowns unknowns, bool keep_steps);

  const Belief& belief() const { return belief_; }

  /// The belief's mean, but with the reference's orbit if there is one.
  Vector nominal() const;

  /// Carries the estimate as a departure from a reference, which has every unknown at the belief's epoch. That keeps a
  /// vague estimate's wanderings out of the linearisation. Empty returns to the estimate itself.
  void linearise_about(std::optional<Vector> reference) { reference_ = std::move(reference); }

  /// Throws InputError for a time before the belief's.
  void predict(const Epoch& epoch, const Push& push = {});

  /// A sudden change that is known only so well: a burn, or a fresh start.
  void add_impulse(const State& change, const Matrix6& covariance);

  /// For a measurement's bias, from the next prediction on.
  void set_time_constant(Eigen::Index index, double seconds) { unknowns_.parameter(index).time_constant = seconds; }

  /// Forgets these parameters, as biases that each track has afresh.
  void redraw(std::span<const Eigen::Index> indices);

  /// Each residual over the sigma that the belief and the measurement together give it.
  Vector in_sigmas(const Observation& observation) const;

  /// Of the observation, given all before it, less a constant.
  double log_likelihood(const Observation& observation) const;

  /// Applies the observation unless it lies beyond `edit_sigmas`.
  Verdict update(const Observation& about_nominal, double edit_sigmas);

  /// A moment to come back to, undoing all that followed.
  struct Mark {
    Belief belief;
    std::size_t steps = 0;
    std::size_t updates = 0;
  };
  Mark mark() const { return {belief_, steps_.size(), steps_.back().updates.size()}; }
  void rewind(const Mark& mark);

  /// It follows the filter's steps once it has a leg.
  KickEvidence& evidence() { return evidence_; }
  const KickEvidence& evidence() const { return evidence_; }

  /// The place of the present belief in smoothed().
  std::size_t step_index() const { return steps_.size() - 1; }
  std::vector<Belief> smoothed() const { return smooth(first_, steps_); }

 private:
  Observation about_belief(Observation observation) const;
  void coast_to(const Epoch& epoch, const Push& push);
  void take_step(FilterStep step, const Matrix& white_root = {});

  const ForceModel& forces_;
  Unknowns unknowns_;
  std::vector<Eigen::Index> considered_;
  double longest_coast_ = std::numeric_limits<double>::infinity();
  bool keep_steps_;
  Belief first_;
  Belief belief_;
  std::optional<Vector> reference_;
  std::vector<FilterStep> steps_;
  KickEvidence evidence_;
};

/// The smoothed orbit at some of the filter's steps.
std::vector<StateEstimate> smoothed_orbits(const Filter& filter, std::span<const std::size_t> steps);

}  // namespace starloop
