#include "nav/estimation/kick_evidence.hpp"

#include <Eigen/Cholesky>

namespace starloop {
namespace {

// Densities are tried from where the push could barely be seen, in steps of this factor.
constexpr double density_step = 3;
constexpr double faintest_signal = 0.3;
constexpr int kick_steps = 36;
constexpr int steady_steps = 8;
// Without a push, the residuals' pull has a mean square of 1 on this scale.
constexpr double least_steady_pull = 2.5;

/// A burn moves the end of its leg by at most its change of velocity times the leg. Under white noise the ratio of the
/// two is the leg over the root of 3, which sets the scale here.
bool could_be_a_burn(const Matrix6& effect, const Vector6& mean, const Matrix6& mean_square) {
  constexpr double most_times_the_usual = 4;
  const double usual_ratio = effect.topRows<3>().norm() / effect.bottomRows<3>().norm();
  const double speed = std::sqrt((effect * mean_square * effect.transpose()).bottomRightCorner<3, 3>().trace());
  return (effect * mean).head<3>().norm() <= most_times_the_usual * usual_ratio * speed;
}

}  // namespace

void KickEvidence::begin_leg(Eigen::Index unknowns) {
  is_in_leg_ = true;
  legs_.emplace_back();
  effect_.conservativeResize(unknowns, effect_.cols() + 6);
  effect_.rightCols<6>().setZero();
}

void KickEvidence::drop_oldest_leg() {
  legs_.pop_front();
  ++first_leg_;
  effect_ = Matrix(effect_.rightCols(effect_.cols() - 6));
  std::erase_if(clues_, [this](const Clue& clue) { return clue.first_leg + clue.pattern.cols() / 6 <= first_leg_; });
}

void KickEvidence::carry(const Matrix& transition, const Matrix& noise_root) {
  if (legs_.empty()) return;
  effect_ = transition * effect_;
  if (noise_root.size() == 0 || !is_in_leg_) return;
  effect_.topRightCorner<6, 6>() = triangular_root(effect_.topRightCorner<6, 6>(), noise_root);
  legs_.back().root = effect_.topRightCorner<6, 6>();
}

KickEvidence::Clue KickEvidence::clue_in(const Belief& belief, const Observation& observation) const {
  if (legs_.empty()) return {};
  const Matrix root = triangular_root(observation.partials * belief.root, root_of(observation.covariance));
  return {first_leg_, solve_lower(root, observation.partials * effect_), solve_lower(root, observation.residual)};
}

void KickEvidence::take(const Belief& before, const Observation& observation, const Matrix& gain) {
  if (legs_.empty()) return;
  add_to(legs_, clues_.emplace_back(clue_in(before, observation)));
  effect_ -= gain * Matrix(observation.partials * effect_);
}

void KickEvidence::add_to(std::deque<Leg>& legs, const Clue& clue) const {
  for (std::size_t leg = first_leg_; leg < clue.first_leg + clue.pattern.cols() / 6; ++leg) {
    const Matrix pattern = clue.pattern.middleCols(static_cast<Eigen::Index>(6 * (leg - clue.first_leg)), 6);
    legs[leg - first_leg_].information += Matrix(pattern.transpose() * pattern);
    legs[leg - first_leg_].pull += Matrix(pattern.transpose() * clue.residual);
  }
}

KickEvidence::Finding KickEvidence::likeliest_kick(const std::vector<Clue>& rejected) const {
  std::deque<Leg> legs = legs_;
  for (const Clue& clue : rejected) add_to(legs, clue);
  Finding best;
  for (std::size_t index = 0; index < legs.size(); ++index) {
    const Leg& leg = legs[index];
    if (!(leg.information.trace() > 0)) continue;
    double density = faintest_signal / leg.information.trace();
    for (int step = 0; step < kick_steps; ++step, density *= density_step) {
      const Eigen::LLT<Matrix6> factors(Matrix6(Matrix6::Identity() + density * leg.information));
      if (factors.info() != Eigen::Success) break;
      const Vector6 mean = density * factors.solve(leg.pull);
      const double ratio = mean.dot(leg.pull) / 2 - factors.matrixLLT().diagonal().array().log().sum();
      if (!(ratio > best.log_likelihood_ratio)) continue;
      const Matrix6 effect = effect_.block<6, 6>(0, static_cast<Eigen::Index>(6 * index));
      const Matrix6 spread = density * factors.solve(Matrix6::Identity()) + mean * mean.transpose();
      best = {index,
              density,
              ratio,
              effect * spread * effect.transpose(),
              (leg.root * mean).tail<3>().norm(),
              could_be_a_burn(leg.root, mean, spread)};
    }
  }
  return best;
}

KickEvidence::Finding KickEvidence::likeliest_steady_noise() const {
  double information = 0;
  double pull = 0;
  for (const Leg& leg : legs_) {
    information += leg.information.trace();
    pull += leg.pull.squaredNorm();
  }
  if (!(pull > least_steady_pull * information)) return {};

  Eigen::Index rows = 0;
  for (const Clue& clue : clues_) rows += clue.residual.size();
  Matrix patterns = Matrix::Zero(rows, effect_.cols());
  Vector residuals(rows);
  for (const Clue& clue : clues_) {
    const Eigen::Index columns = clue.pattern.cols() - static_cast<Eigen::Index>(6 * (first_leg_ - clue.first_leg));
    rows -= clue.residual.size();
    patterns.block(rows, 0, clue.residual.size(), columns) = clue.pattern.rightCols(columns);
    residuals.segment(rows, clue.residual.size()) = clue.residual;
  }
  const Matrix spread = patterns * patterns.transpose();
  Finding best;
  double density = faintest_signal * density_step / information;
  for (int step = 0; step < steady_steps; ++step, density *= density_step) {
    const Matrix root = lower_root(Matrix::Identity(spread.rows(), spread.cols()) + density * spread);
    const double ratio = (residuals.squaredNorm() - solve_lower(root, residuals).squaredNorm()) / 2 -
                         root.diagonal().array().log().sum();
    if (!(ratio > best.log_likelihood_ratio)) break;
    best = {std::nullopt, density, ratio};
  }
  return best;
}

}  // namespace starloop
