#include "nav/od/batch.hpp"

#include <algorithm>
#include <map>

#include "ephem/core/statistics.hpp"
#include "nav/od/two_body.hpp"

namespace starloop {
namespace {

constexpr int most_iterations = 80;
constexpr int reweightings = 8;
// A step along a curved valley first climbs its wall, so this many are taken before the result is judged.
constexpr int steps_on_trust = 3;
constexpr double first_damping = 1e-11;
constexpr double damping_factor = 30;
constexpr double most_damping = 1e3;
constexpr double soft_knee = 3;
constexpr double settled_gain = 0.01;
// Passing nearer to Earth's centre than this would cost the integrator dear, and is no answer.
constexpr double lowest_trial_perigee = 5500;
constexpr double furthest = 1e8;
constexpr std::array<double, 2> median_chi_square{0.455, 1.386};

struct Guess {
  Trajectory trajectory;
  std::map<std::size_t, Vector> biases;  // by track, in their own sigmas
};

/// One track's equations, whitened. A column is one equation: the track's biases, all unknowns, then the residual.
struct TrackEquations {
  Eigen::Index bias_count = 0;
  Matrix columns;
  std::vector<std::size_t> points{};
  std::vector<int> sizes{};
};

using Equations = std::map<std::size_t, TrackEquations>;

struct Weighting {
  Loss loss;
  std::array<double, 2> limits;  // of chi-square, by a point's size

  double cost(double chi_square, int size) const {
    return loss == Loss::edited ? std::min(chi_square, limits[size - 1])
                                : 2 * square(soft_knee) * (std::sqrt(1 + chi_square / square(soft_knee)) - 1);
  }
  double weight(double chi_square, int size) const {
    return loss == Loss::edited ? (chi_square < limits[size - 1] ? 1 : 0)
                                : 1 / std::sqrt(1 + chi_square / square(soft_knee));
  }
};

void for_each_point(const TrackEquations& track, const Vector& residuals, const auto& visit) {
  Eigen::Index first = 0;
  for (const int size : track.sizes) {
    visit(first, size, residuals.segment(first, size).squaredNorm());
    first += size;
  }
}

Vector residuals_of(const TrackEquations& track) { return track.columns.bottomRows(1).transpose(); }

bool is_plausible(const State& state) {
  return state.position.norm() < furthest && periapsis_of(state, facts_of(Body::earth).gm) > lowest_trial_perigee;
}

class Fitter {
 public:
  Fitter(const Problem& problem, std::span<const std::size_t> points, const StateEstimate& prior)
      : problem_(problem),
        points_(points),
        size_(problem.unknowns.size()),
        prior_mean_(trajectory_from(problem, prior.epoch, prior.state).unknowns),
        prior_weights_(weights_of(prior)) {}

  /// Its transpose whitens a departure from the prior.
  Matrix weights_of(const StateEstimate& prior) const {
    return solve_lower(problem_.unknowns.first_root(prior.covariance), Matrix::Identity(size_, size_)).transpose();
  }

  Vector departure(const Guess& guess) const {
    return prior_weights_.transpose() * Vector(guess.trajectory.unknowns - prior_mean_);
  }

  Equations linearise(Guess& guess) const {
    Equations equations;
    const std::vector<Waypoint> waypoints = follow(problem_, guess.trajectory, points_);
    std::map<std::size_t, Eigen::Index> filled;
    for (std::size_t index = 0; index < points_.size(); ++index) {
      const ArcPoint& point = problem_.arc.points[points_[index]];
      const std::vector<Eigen::Index> own = problem_.model.track_unknowns(point.station);
      const auto count = std::ssize(own);
      const Vector& biases = guess.biases.try_emplace(point.track, Vector::Zero(count)).first->second;
      const auto sigma = [&](Eigen::Index bias) { return problem_.unknowns.parameters()[own[bias] - 6].sigma; };
      Vector about = waypoints[index].here.unknowns;
      for (Eigen::Index bias = 0; bias < count; ++bias) about[own[bias]] = sigma(bias) * biases[bias];
      Observation observation = problem_.model.observe(about, point);

      const Eigen::Index rows = observation.residual.size();
      Matrix equation(rows, count + size_ + 1);
      for (Eigen::Index bias = 0; bias < count; ++bias) {
        equation.col(bias) = sigma(bias) * observation.partials.col(own[bias]);
        observation.partials.col(own[bias]).setZero();
      }
      const Matrix by_state = observation.partials.leftCols<6>();
      observation.partials.leftCols<6>().setZero();
      equation.middleCols(count, size_) = observation.partials + Matrix(by_state * waypoints[index].by_start);
      equation.rightCols(1) = observation.residual;
      TrackEquations& track = equations[point.track];
      if (track.sizes.empty())
        track = {count, Matrix(equation.cols(), 2 * std::ssize(problem_.arc.tracks[point.track].points))};
      track.columns.middleCols(filled[point.track], rows) =
          solve_lower(lower_root(observation.covariance), equation).transpose();
      track.points.push_back(points_[index]);
      track.sizes.push_back(static_cast<int>(rows));
      filled[point.track] += rows;
    }
    for (auto& [number, track] : equations) track.columns.conservativeResize(Eigen::NoChange, filled[number]);
    return equations;
  }

  double cost(const Guess& guess, const Equations& equations, const Weighting& weighting) const {
    double sum = departure(guess).squaredNorm();
    for (const auto& [number, track] : equations) {
      sum += guess.biases.at(number).squaredNorm();
      for_each_point(track, residuals_of(track),
                     [&](Eigen::Index, int size, double chi_square) { sum += weighting.cost(chi_square, size); });
    }
    return sum;
  }

  /// The lower root of what the measurements say of the unknowns, with their residual as a last row. Each track's own
  /// root goes into `roots`. The weights are for the residuals that `step` would leave.
  Matrix information(const Guess& guess, const Equations& equations, const Weighting& weighting, const Guess& step,
                     std::map<std::size_t, Matrix>& roots) const {
    Matrix stacked(size_ + 1, (size_ + 1) * std::ssize(equations));
    Eigen::Index filled = 0;
    for (const auto& [number, track] : equations) {
      const Eigen::Index count = track.bias_count;
      Vector taken(count + size_ + 1);
      taken << -step.biases.at(number), -step.trajectory.unknowns, 1;
      Matrix columns = track.columns;
      for_each_point(track, track.columns.transpose() * taken, [&](Eigen::Index first, int size, double chi_square) {
        columns.middleCols(first, size) *= std::sqrt(weighting.weight(chi_square, size));
      });
      Matrix prior = Matrix::Identity(columns.rows(), count);
      if (count > 0) prior.bottomRows(1) = -guess.biases.at(number).transpose();
      const Matrix& root = roots[number] = triangular_root(columns, prior);
      stacked.middleCols(std::exchange(filled, filled + size_ + 1), size_ + 1) =
          root.bottomRightCorner(size_ + 1, size_ + 1);
    }
    return triangular_root(stacked, Matrix(size_ + 1, 0));
  }

  Guess no_step(Guess guess) const {
    guess.trajectory.unknowns.setZero();
    for (auto& [number, biases] : guess.biases) biases.setZero();
    return guess;
  }

  /// Solves the linear problem, reweighting it as it goes, which costs no propagation.
  Guess stepped(Guess guess, const Equations& equations, const Weighting& weighting, double damping) const {
    Guess step = no_step(guess);
    std::map<std::size_t, Matrix> roots;
    for (int pass = 0; pass < reweightings; ++pass) {
      const Matrix measured = information(guess, equations, weighting, step, roots);
      Matrix rest = Matrix::Zero(size_ + 1, 2 * size_);
      rest.topLeftCorner(size_, size_) = prior_weights_;
      rest.bottomLeftCorner(1, size_) = -departure(guess).transpose();
      rest.topRightCorner(size_, size_).diagonal() = std::sqrt(damping) * measured.topRows(size_).rowwise().norm();
      const Matrix root = triangular_root(measured, rest);
      step.trajectory.unknowns =
          divide_by_lower(root.bottomLeftCorner(1, size_), root.topLeftCorner(size_, size_)).transpose();
      for (const auto& [number, own] : roots) {
        const Eigen::Index count = equations.at(number).bias_count;
        if (count == 0) continue;
        const Matrix pull = own.bottomLeftCorner(1, count) -
                            Matrix(step.trajectory.unknowns.transpose()) * Matrix(own.block(count, 0, size_, count));
        step.biases[number] = divide_by_lower(pull, own.topLeftCorner(count, count)).transpose();
      }
    }
    guess.trajectory.unknowns += step.trajectory.unknowns;
    for (auto& [number, biases] : guess.biases) biases += step.biases.at(number);
    return guess;
  }

  /// The fit holds a track's wander steady. This gives its equations the weight that they have when it is not: a Kalman
  /// filter for the wander, run over every column at once, leaves their innovations.
  void allow_for_wander(TrackEquations& track, const Weighting& weighting) const {
    const Arc& arc = problem_.arc;
    const std::vector<Eigen::Index> own = problem_.model.wander_unknowns(arc.points[track.points.front()].station);
    const auto count = std::ssize(own);
    if (count == 0) return;
    Eigen::ArrayXd time_constants(count);
    std::ranges::transform(own, time_constants.begin(), [this](Eigen::Index index) {
      return problem_.unknowns.parameters()[index - 6].time_constant;
    });
    Belief wander{arc.points[track.points.front()].epoch, Vector::Zero(count), Matrix::Identity(count, count)};
    Matrix explained = Matrix::Zero(count, track.columns.rows());
    auto point = track.points.begin();
    for_each_point(track, residuals_of(track), [&](Eigen::Index first, int size, double chi_square) {
      const Epoch& epoch = arc.points[*point++].epoch;
      if (weighting.weight(chi_square, size) == 0) return;
      const Eigen::ArrayXd decays = ((wander.epoch - epoch) / time_constants).exp();
      const Matrix transition = decays.matrix().asDiagonal();
      wander = {epoch, wander.mean,
                carried_root(wander.root, transition, Vector((1 - decays.square()).sqrt()).asDiagonal())};
      explained = transition * explained;
      // The wander's are the last of the track's biases.
      Matrix equation = track.columns.middleCols(first, size).transpose();
      const Observation observation{Vector::Zero(size), equation.middleCols(track.bias_count - count, count),
                                    Matrix::Identity(size, size)};
      equation.middleCols(track.bias_count - count, count).setZero();
      equation -= observation.partials * explained;
      const Matrix whitened =
          solve_lower(triangular_root(observation.partials * wander.root, observation.covariance), equation);
      track.columns.block(0, first, track.columns.rows() - 1, size) =
          whitened.leftCols(whitened.cols() - 1).transpose();
      const Matrix gain = gain_for(wander, observation);
      explained += gain * equation;
      wander = updated(wander, observation, gain);
    });
  }

  /// With the prior, and with none to speak of.
  std::array<Matrix, 2> covariance_roots(const Guess& guess, const Equations& white, const Weighting& weighting,
                                         const StateEstimate& prior) const {
    Equations equations = white;
    for (auto& [number, track] : equations) allow_for_wander(track, weighting);
    std::map<std::size_t, Matrix> roots;
    const Matrix measured = information(guess, equations, weighting, no_step(guess), roots).topRows(size_);
    const auto with = [&](const StateEstimate& first) -> Matrix {
      return solve_lower(triangular_root(measured, weights_of(first)), Matrix::Identity(size_, size_)).transpose();
    };
    return {with(prior), with(loosely(prior.epoch, guess.trajectory.state()))};
  }

 private:
  const Problem& problem_;
  std::span<const std::size_t> points_;
  Eigen::Index size_;
  Vector prior_mean_;
  Matrix prior_weights_;
};

double misfit_of(const Equations& equations) {
  std::vector<double> ratios;
  for (const auto& [number, track] : equations) {
    for_each_point(track, residuals_of(track), [&](Eigen::Index, int size, double chi_square) {
      ratios.push_back(chi_square / median_chi_square[size - 1]);
    });
  }
  return std::sqrt(median(ratios));
}

struct Trial {
  Guess guess;
  Equations equations;
  double cost;
};

/// The first of a few steps that lowers the cost.
std::optional<Trial> improved(const Fitter& fitter, Trial trial, const Weighting& weighting, double damping) {
  const double cost = trial.cost;
  for (int step = 0; step < steps_on_trust; ++step) {
    trial.guess = fitter.stepped(trial.guess, trial.equations, weighting, damping);
    if (!is_plausible(trial.guess.trajectory.state())) return std::nullopt;
    trial.equations = fitter.linearise(trial.guess);
    trial.cost = fitter.cost(trial.guess, trial.equations, weighting);
    if (trial.cost < cost + settled_gain) return trial;
  }
  return std::nullopt;
}

}  // namespace

StateEstimate loosely(const Epoch& epoch, const State& state) {
  constexpr double share = 0.2;
  Vector6 sigmas;
  sigmas << Vector3::Constant(share * state.position.norm()), Vector3::Constant(share * state.velocity.norm());
  return {epoch, state, sigmas.cwiseAbs2().asDiagonal()};
}

BatchFit fit_batch(const Problem& problem, std::span<const std::size_t> points, const Trajectory& guess,
                   const StateEstimate& prior, Loss loss) {
  const Fitter fitter(problem, points, prior);
  Trial best{{with_every_unknown(problem, guess), {}}, {}, 0};
  best.equations = fitter.linearise(best.guess);
  const auto weighting_now = [&](Loss now) {
    const double widening = square(std::max(1.0, misfit_of(best.equations)));
    return Weighting{now,
                     {widening * chi_square_limit(problem.settings.edit_sigma, 1),
                      widening * chi_square_limit(problem.settings.edit_sigma, 2)}};
  };

  BatchFit fit;
  Weighting weighting{};
  // Editing needs the biases to be about right first.
  for (const Loss stage : {Loss::soft, Loss::edited}) {
    weighting = weighting_now(stage);
    best.cost = fitter.cost(best.guess, best.equations, weighting);
    fit.converged = false;
    for (double damping = 0; !fit.converged && damping < most_damping && fit.iterations < most_iterations;
         ++fit.iterations) {
      std::optional<Trial> trial = improved(fitter, best, weighting, damping);
      if (trial) {
        fit.converged = best.cost - trial->cost < settled_gain * std::max(1.0, 1e-2 * best.cost) *
                                                      (stage == loss && loss == Loss::edited ? 1 : 30);
        best = std::move(*trial);
      }
      damping = trial ? (damping > first_damping ? damping / damping_factor : 0)
                      : std::max(first_damping, damping * damping_factor);
    }
    if (stage == loss) break;
  }

  fit.trajectory = best.guess.trajectory;
  const auto [root, data_root] = fitter.covariance_roots(best.guess, best.equations, weighting, prior);
  fit.root = root;
  fit.data_root = data_root;
  fit.misfit = misfit_of(best.equations);
  fit.prior_sigmas = equivalent_sigmas(fitter.departure(best.guess).head<6>().squaredNorm(), 6);
  const Weighting editing = weighting_now(Loss::edited);
  for (const auto& [number, track] : best.equations) {
    auto point = track.points.begin();
    for_each_point(track, residuals_of(track), [&](Eigen::Index, int size, double chi_square) {
      if (editing.weight(chi_square, size) > 0) fit.points_used.push_back(*point);
      ++point;
    });
  }
  std::ranges::sort(fit.points_used);
  return fit;
}

}  // namespace starloop
