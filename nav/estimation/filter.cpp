#include "nav/estimation/filter.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace starloop {
namespace {

constexpr std::array<std::string_view, 3> treatment_names{"estimate", "consider", "ignore"};

double equivalent_sigmas(double chi_square, Eigen::Index freedom) {
  if (!std::isfinite(chi_square)) return std::numeric_limits<double>::max();
  const double rarity = boost::math::gamma_q(static_cast<double>(freedom) / 2, chi_square / 2);
  return rarity > 1e-300 ? std::numbers::sqrt2 * boost::math::erfc_inv(rarity) : std::sqrt(chi_square);
}

bool is_a_force(const Parameter& parameter) {
  return !parameter.force.acceleration.isZero() || parameter.force.radiation_coefficient != 0;
}

}  // namespace

std::span<const std::string_view> names_of(Treatment) { return treatment_names; }

std::optional<Eigen::Index> Unknowns::add(const Parameter& parameter) {
  if (parameter.treatment == Treatment::ignore || !(parameter.sigma > 0)) return std::nullopt;
  parameters_.push_back(parameter);
  return size() - 1;
}

Filter::Filter(const ForceModel& forces, const StateEstimate& start, Unknowns unknowns, bool keep_steps)
    : forces_(forces), unknowns_(std::move(unknowns)), keep_steps_(keep_steps) {
  const Eigen::Index size = unknowns_.size();
  Matrix covariance = Matrix::Zero(size, size);
  covariance.topLeftCorner<6, 6>() = start.covariance;
  Eigen::Index index = 6;
  for (const Parameter& parameter : unknowns_.parameters()) {
    covariance(index, index) = square(parameter.sigma);
    if (parameter.treatment == Treatment::consider) considered_.push_back(index);
    if (is_a_force(parameter))
      longest_coast_ = std::min(longest_coast_, parameter.time_constant / coasts_per_time_constant);
    ++index;
  }
  first_ = {start.epoch, Vector::Zero(size), triangular_root(root_of(covariance), Matrix(size, 0))};
  first_.mean.head<6>() << start.state.position, start.state.velocity;
  belief_ = first_;
  add_impulse({}, Matrix6::Zero());
}

Disturbance Filter::lasting_disturbance(double span) const {
  Disturbance sum;
  Eigen::Index index = 6;
  for (const Parameter& parameter : unknowns_.parameters()) {
    const double value = belief_.mean[index++];
    if (parameter.time_constant < span) continue;
    sum.acceleration += value * parameter.force.acceleration;
    sum.radiation_coefficient += value * parameter.force.radiation_coefficient;
  }
  return sum;
}

void Filter::take_step(FilterStep step) {
  belief_ = {step.epoch, step.predicted_mean, carried_root(belief_.root, step.transition, step.noise_root)};
  if (!keep_steps_) steps_.clear();
  steps_.push_back(std::move(step));
}

void Filter::coast_to(const Epoch& epoch) {
  const Eigen::Index size = unknowns_.size();
  const Transition orbit =
      propagate_with_partials(forces_, belief_.state(), belief_.epoch, epoch, lasting_disturbance(0));
  FilterStep step{epoch, Matrix::Zero(size, size), Matrix::Zero(size, size - 6), belief_.mean};
  step.transition.topLeftCorner<6, 6>() = orbit.by_state;
  step.predicted_mean.head<6>() << orbit.state.position, orbit.state.velocity;
  Eigen::Index index = 6;
  for (const Parameter& parameter : unknowns_.parameters()) {
    const double decays = (epoch - belief_.epoch) / parameter.time_constant;
    step.transition.block<6, 1>(0, index) = orbit.by_acceleration * parameter.force.acceleration +
                                            orbit.by_radiation_coefficient * parameter.force.radiation_coefficient;
    step.transition(index, index) = std::exp(-decays);
    step.noise_root(index, index - 6) = parameter.sigma * std::sqrt(-std::expm1(-2 * decays));
    step.predicted_mean[index++] *= std::exp(-decays);
  }
  take_step(std::move(step));
}

void Filter::predict(const Epoch& epoch) {
  constexpr double same_instant = 1e-8;
  const Epoch start = belief_.epoch;
  const double span = epoch - start;
  if (span < -same_instant)
    throw InputError("the filter is at " + format_epoch(start) + ", and cannot go back to " + format_epoch(epoch));
  if (span < same_instant) return;
  const auto coasts = static_cast<long>(std::ceil(span / longest_coast_));
  for (long coast = 1; coast < coasts; ++coast)
    coast_to(start + span * static_cast<double>(coast) / static_cast<double>(coasts));
  coast_to(epoch);
}

void Filter::add_impulse(const State& change, const Matrix6& covariance) {
  const Eigen::Index size = unknowns_.size();
  FilterStep step{belief_.epoch, Matrix::Identity(size, size), Matrix::Zero(size, 6), belief_.mean};
  step.noise_root.topRows<6>() = root_of(covariance);
  step.predicted_mean.head<3>() += change.position;
  step.predicted_mean.segment<3>(3) += change.velocity;
  take_step(std::move(step));
}

Verdict Filter::update(const Observation& observation, double edit_sigmas) {
  const double sigmas = equivalent_sigmas(surprise(belief_, observation), observation.residual.size());
  if (sigmas > edit_sigmas) return {sigmas, false};
  const Belief after = updated(belief_, observation, considered_);
  steps_.back().updates.push_back({observation, after.mean - belief_.mean});
  belief_ = after;
  return {sigmas, true};
}

}  // namespace starloop
