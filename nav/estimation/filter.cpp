#include "nav/estimation/filter.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace starloop {
namespace {

constexpr std::array<std::string_view, 3> treatment_names{"estimate", "consider", "ignore"};

bool is_a_force(const Parameter& parameter) {
  return !parameter.force.acceleration.isZero() || parameter.force.radiation_coefficient != 0 ||
         parameter.force.drag_coefficient != 0;
}

}  // namespace

std::span<const std::string_view> names_of(Treatment) { return treatment_names; }

std::optional<Eigen::Index> Unknowns::add(const Parameter& parameter) {
  if (parameter.treatment == Treatment::ignore || !(parameter.sigma > 0)) return std::nullopt;
  parameters_.push_back(parameter);
  return size() - 1;
}

Matrix Unknowns::first_root(const Matrix6& orbit_covariance) const {
  Matrix root = Matrix::Zero(size(), size());
  root.topLeftCorner<6, 6>() = triangular_root(root_of(orbit_covariance), Matrix(6, 0));
  for (Eigen::Index index = 6; index < size(); ++index) root(index, index) = parameters_[index - 6].sigma;
  return root;
}

Disturbance Unknowns::disturbance(const Vector& values, double span) const {
  Disturbance sum;
  Eigen::Index index = 6;
  for (const Parameter& parameter : parameters_) {
    const double value = values[index++];
    if (parameter.time_constant < span) continue;
    sum.acceleration += value * parameter.force.acceleration;
    sum.radiation_coefficient += value * parameter.force.radiation_coefficient;
    sum.drag_coefficient += value * parameter.force.drag_coefficient;
  }
  return sum;
}

Unknowns force_unknowns(const ForceSettings& forces, const ProcessNoise& noise) {
  Unknowns unknowns;
  for (int axis = 0; axis < 3; ++axis)
    unknowns.add({noise.acceleration_sigma_m_s2 * metre,
                  noise.acceleration_time_h * hour,
                  Treatment::estimate,
                  {Vector3::Unit(axis)}});
  unknowns.add({.sigma = forces.radiation_coefficient * noise.radiation_sigma_percent / 100,
                .force = {.radiation_coefficient = 1}});
  unknowns.add({.sigma = forces.drag_coefficient * noise.drag_sigma_percent / 100, .force = {.drag_coefficient = 1}});
  return unknowns;
}

Vector6 effect_of(const Disturbance& force, const Transition& transition) {
  return transition.by_acceleration * force.acceleration +
         transition.by_radiation_coefficient * force.radiation_coefficient +
         transition.by_drag_coefficient * force.drag_coefficient;
}

double equivalent_sigmas(double chi_square, Eigen::Index freedom) {
  if (!std::isfinite(chi_square)) return std::numeric_limits<double>::max();
  const double rarity = boost::math::gamma_q(static_cast<double>(freedom) / 2, chi_square / 2);
  return rarity > 1e-300 ? std::numbers::sqrt2 * boost::math::erfc_inv(rarity) : std::sqrt(chi_square);
}

double chi_square_limit(double sigmas, Eigen::Index freedom) {
  const double rarity = std::erfc(sigmas / std::numbers::sqrt2);
  return rarity > 1e-300 ? 2 * boost::math::gamma_q_inv(static_cast<double>(freedom) / 2, rarity) : square(sigmas);
}

Filter::Filter(const ForceModel& forces, const StateEstimate& start, Unknowns unknowns, bool keep_steps)
    : forces_(forces), unknowns_(std::move(unknowns)), keep_steps_(keep_steps) {
  Eigen::Index index = 6;
  for (const Parameter& parameter : unknowns_.parameters()) {
    if (parameter.treatment == Treatment::consider) considered_.push_back(index);
    if (is_a_force(parameter))
      longest_coast_ = std::min(longest_coast_, parameter.time_constant / coasts_per_time_constant);
    ++index;
  }
  first_ = {start.epoch, Vector::Zero(unknowns_.size()), unknowns_.first_root(start.covariance)};
  first_.mean.head<6>() << start.state.position, start.state.velocity;
  belief_ = first_;
  add_impulse({}, Matrix6::Zero());
}

Vector Filter::nominal() const {
  Vector values = belief_.mean;
  if (reference_) values.head<6>() = reference_->head<6>();
  return values;
}

void Filter::take_step(FilterStep step, const Matrix& white_root) {
  evidence_.carry(step.transition, white_root);
  belief_ = {step.epoch, step.predicted_mean, carried_root(belief_.root, step.transition, step.noise_root)};
  if (!keep_steps_) steps_.clear();
  steps_.push_back(std::move(step));
}

void Filter::coast_to(const Epoch& epoch, const Push& push) {
  const Eigen::Index size = unknowns_.size();
  const Vector about = reference_.value_or(belief_.mean);
  Disturbance disturbance = unknowns_.disturbance(about, 0);
  disturbance.acceleration += push.acceleration;
  for (const Push::Share& share : push.shares) disturbance.acceleration += about[share.unknown] * share.acceleration;
  const Transition orbit =
      propagate_with_partials(forces_, {about.head<3>(), about.segment<3>(3)}, belief_.epoch, epoch, disturbance);
  FilterStep step{epoch, Matrix::Zero(size, size), Matrix::Zero(size, size - 6), belief_.mean};
  step.transition.topLeftCorner<6, 6>() = orbit.by_state;
  step.predicted_mean.head<6>() << orbit.state.position, orbit.state.velocity;
  Eigen::Index index = 6;
  for (const Parameter& parameter : unknowns_.parameters()) {
    const double decays = (epoch - belief_.epoch) / parameter.time_constant;
    step.transition.block<6, 1>(0, index) = effect_of(parameter.force, orbit);
    step.transition(index, index) = std::exp(-decays);
    step.noise_root(index, index - 6) = parameter.sigma * std::sqrt(-std::expm1(-2 * decays));
    step.predicted_mean[index++] *= std::exp(-decays);
  }
  for (const Push::Share& share : push.shares)
    step.transition.block<6, 1>(0, share.unknown) += orbit.by_acceleration * share.acceleration;
  const Matrix white_root = white_noise_root(orbit, epoch - belief_.epoch);
  if (push.noise_density > 0) {
    step.noise_root.conservativeResizeLike(Matrix::Zero(size, size - 6 + white_root.cols()));
    step.noise_root.topRightCorner(6, white_root.cols()) = std::sqrt(push.noise_density) * white_root;
  }
  if (reference_) {
    reference_->head<6>() = step.predicted_mean.head<6>();
    step.predicted_mean.head<6>() += Matrix(step.transition.topRows<6>()) * Vector(belief_.mean - about);
  }
  take_step(std::move(step), white_root);
}

void Filter::predict(const Epoch& epoch, const Push& push) {
  const Epoch start = belief_.epoch;
  const double span = epoch - start;
  if (span < -same_instant)
    throw InputError("the filter is at " + format_epoch(start) + ", and cannot go back to " + format_epoch(epoch));
  if (span < same_instant) return;
  const auto coasts = static_cast<long>(std::ceil(span / longest_coast_));
  for (long coast = 1; coast < coasts; ++coast)
    coast_to(start + span * static_cast<double>(coast) / static_cast<double>(coasts), push);
  coast_to(epoch, push);
}

void Filter::add_impulse(const State& change, const Matrix6& covariance) {
  const Eigen::Index size = unknowns_.size();
  FilterStep step{belief_.epoch, Matrix::Identity(size, size), Matrix::Zero(size, 6), belief_.mean};
  step.noise_root.topRows<6>() = root_of(covariance);
  step.predicted_mean.head<3>() += change.position;
  step.predicted_mean.segment<3>(3) += change.velocity;
  take_step(std::move(step));
}

void Filter::redraw(std::span<const Eigen::Index> indices) {
  if (indices.empty()) return;
  const Eigen::Index size = unknowns_.size();
  FilterStep step{belief_.epoch, Matrix::Identity(size, size), Matrix::Zero(size, size - 6), belief_.mean};
  for (const Eigen::Index index : indices) {
    step.transition(index, index) = step.predicted_mean[index] = 0;
    step.noise_root(index, index - 6) = unknowns_.parameters()[index - 6].sigma;
  }
  take_step(std::move(step));
}

Observation Filter::about_belief(Observation observation) const {
  if (reference_) observation.residual -= observation.partials * Vector(belief_.mean - nominal());
  return observation;
}

Vector Filter::in_sigmas(const Observation& observation) const {
  const Vector variances =
      Matrix(observation.partials * belief_.root).rowwise().squaredNorm() + observation.covariance.diagonal();
  return about_belief(observation).residual.cwiseQuotient(variances.cwiseSqrt());
}

double Filter::log_likelihood(const Observation& observation) const {
  const Matrix root = triangular_root(observation.partials * belief_.root, root_of(observation.covariance));
  return -solve_lower(root, about_belief(observation).residual).squaredNorm() / 2 -
         root.diagonal().array().abs().log().sum();
}

Verdict Filter::update(const Observation& about_nominal, double edit_sigmas) {
  const Observation observation = about_belief(about_nominal);
  const double sigmas = equivalent_sigmas(surprise(belief_, observation), observation.residual.size());
  if (sigmas > edit_sigmas) return {sigmas, false};
  const Matrix gain = gain_for(belief_, observation, considered_);
  const Belief after = updated(belief_, observation, gain);
  evidence_.take(belief_, observation, gain);
  steps_.back().updates.push_back({observation, after.mean - belief_.mean});
  belief_ = after;
  return {sigmas, true};
}

void Filter::rewind(const Mark& mark) {
  belief_ = mark.belief;
  steps_.resize(mark.steps);
  steps_.back().updates.resize(std::min(mark.updates, steps_.back().updates.size()));
  evidence_ = {};
}

std::vector<StateEstimate> smoothed_orbits(const Filter& filter, std::span<const std::size_t> steps) {
  if (steps.empty()) return {};
  const std::vector<Belief> beliefs = filter.smoothed();
  std::vector<StateEstimate> orbits(steps.size());
  std::ranges::transform(steps, orbits.begin(), [&beliefs](std::size_t step) { return beliefs.at(step).orbit(); });
  return orbits;
}

}  // namespace starloop
