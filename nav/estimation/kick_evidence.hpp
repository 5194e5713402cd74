#pragma once

#include <deque>
#include <optional>

#include "nav/estimation/belief.hpp"

namespace starloop {

/// Tests a filter's recent residuals for pushes that it did not allow for: Willsky and Jones's generalised likelihood
/// ratio (1976), with each leg between measurements as a candidate.
///
/// A push in a leg is taken as white noise in the acceleration, of a density to be found. It leaves a known pattern in
/// the filter's later errors, and so in its residuals. That pattern is carried along here, for a density of 1.
class KickEvidence {
 public:
  /// What one measurement says of the legs before it, in its own sigmas.
  struct Clue {
    std::size_t first_leg = 0;
    Matrix pattern;  // six columns for each leg
    Vector residual;
  };

  struct Finding {
    /// Counted from the oldest that is kept. Empty for a push in every leg.
    std::optional<std::size_t> leg;
    double density = 0;
    double log_likelihood_ratio = 0;
    /// For one leg: the mean square error that it leaves in the filter's orbit now, and its likeliest change of
    /// velocity.
    Matrix6 doubt = Matrix6::Zero();
    double delta_v = 0;
    /// False when it would have to move the position and leave the velocity, as a wrong clock seems to.
    bool could_be_a_burn = true;
  };

  /// What the residuals say of a sudden change in the orbit, at the end of one leg: the logarithm of the likelihood
  /// ratio of a change d is pull' u - u' information u / 2, where d = root u.
  struct Jump {
    Matrix6 root = Matrix6::Zero();
    Matrix6 information = Matrix6::Zero();
    Vector6 pull = Vector6::Zero();
  };

  /// The logarithm of the odds at which a kick is believed. One leg of many is likelier to stand out by chance.
  static constexpr double kick_odds = 8;

  std::size_t legs() const { return legs_.size(); }
  void begin_leg(Eigen::Index unknowns);
  /// The steps that follow, until the next leg begins, are in none.
  void end_leg() { is_in_leg_ = false; }
  void drop_oldest_leg();
  const Jump& jump_after(std::size_t leg) const { return legs_.at(leg); }

  /// Follows a step of the filter. `noise_root`, which may be empty, is what a density of 1 adds to the orbit over it.
  void carry(const Matrix& transition, const Matrix& noise_root = {});

  Clue clue_in(const Belief& belief, const Observation& observation) const;
  /// Follows an update with this gain, and keeps its clue.
  void take(const Belief& before, const Observation& observation, const Matrix& gain);

  /// By the accepted measurements, and by these clues from rejected ones.
  Finding likeliest_kick(const std::vector<Clue>& rejected) const;
  Finding likeliest_steady_noise() const;

 private:
  using Leg = Jump;

  void add_to(std::deque<Leg>& legs, const Clue& clue) const;

  bool is_in_leg_ = false;
  std::size_t first_leg_ = 0;
  std::deque<Leg> legs_;
  Matrix effect_;  // on the error of each unknown
  std::deque<Clue> clues_;
};

}  // namespace starloop
