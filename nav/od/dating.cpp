#include "nav/od/dating.hpp"

#include <algorithm>
#include <map>
#include <ranges>

#include <Eigen/LU>

namespace starloop {
namespace {

constexpr double dates_per_radian = 16;
constexpr double most_first_dates = 2000;
constexpr int refinements = 7;
constexpr int parts_per_refinement = 4;
constexpr std::size_t peaks_refined = 6;
constexpr double least_sigma = 1e-3 * metre;
constexpr double sigma_step = 3;
constexpr int sigmas_tried = 11;
// The filter takes the doubt in the date as if no measurement had narrowed it yet, so it is given that doubt widened.
constexpr double widening = 3;
constexpr double least_probability = 1e-7;

using ByImpulse = Eigen::Matrix<double, 6, 3>;

/// Each impulse as the change in the trajectory's first state that would have the same effect after it.
ByImpulse at_origin(const Waypoint& waypoint) {
  return Matrix6(waypoint.by_start.leftCols<6>()).inverse().rightCols<3>();
}

struct TrialDate {
  std::size_t pause;
  ByImpulse effect;
  Matrix3 information;
  Vector3 pull;
};

struct Judged {
  Vector3 delta_v;
  double odds;
};

Judged judged(const TrialDate& candidate, double sigma) {
  const Matrix root = lower_root(Matrix3(Matrix3::Identity() + square(sigma) * candidate.information));
  const Matrix whitened = solve_lower(root, sigma * candidate.pull);
  const double odds = whitened.squaredNorm() / 2 - root.diagonal().array().log().sum();
  return {sigma * Vector3(divide_by_lower(whitened.transpose(), root).transpose()), std::isfinite(odds) ? odds : 0};
}

class Dater {
 public:
  Dater(const Problem& problem, const Trajectory& reference, std::span<const Pause> pauses)
      : problem_(problem),
        origin_(follow(problem, reference, {&pauses.front().start, 1}).front().here),
        pauses_(pauses) {
    const State state = origin_.state();
    const double radius = state.position.norm();
    const double rate = std::sqrt(facts_of(Body::earth).gm / std::pow(radius, 3));
    const double step =
        std::max(1 / (rate * dates_per_radian), (pauses.back().end - pauses.front().start) / most_first_dates);
    std::vector<Epoch> ends(pauses.size());
    std::ranges::transform(pauses, ends.begin(), &Pause::end);
    for (const Waypoint& end : follow(problem, origin_, ends)) to_ends_.emplace_back(end.by_start.leftCols<6>());
    std::map<Epoch, std::size_t> dates;
    for (std::size_t index = 0; index < pauses.size(); ++index) {
      // A little inside, so that each point lies plainly before the impulse or after it.
      const Epoch first = pauses[index].start + 1;
      const double span = pauses[index].end - 1 - first;
      const auto count = static_cast<int>(std::max(8.0, std::ceil(span / step)));
      for (int date = 0; date <= count; ++date) dates[first + span * date / count] = index;
    }
    add(dates);
  }

  /// Tries more dates beside the best peaks, where those are too sharp for the dates so far. False if there are none.
  bool refine() {
    choose_sigma();
    std::vector<std::pair<double, Epoch>> peaks;
    for (auto one = candidates_.begin(); one != candidates_.end(); ++one) {
      const double odds = odds_at(one);
      const auto beside = neighbours_of(one);
      const auto is_lower_by = [&](double least) {
        return [=, this](Place other) { return odds - odds_at(other) >= least; };
      };
      if (std::ranges::all_of(beside, is_lower_by(0)) && std::ranges::any_of(beside, is_lower_by(0.2)))
        peaks.emplace_back(odds, one->first);
    }
    std::ranges::sort(peaks, std::greater());
    peaks.resize(std::min(peaks.size(), peaks_refined));
    std::map<Epoch, std::size_t> dates;
    for (const auto& [odds, epoch] : peaks) {
      const auto peak = candidates_.find(epoch);
      for (const Place other : neighbours_of(peak)) {
        for (int part = 1; part < parts_per_refinement; ++part)
          dates[epoch + (other->first - epoch) * part / parts_per_refinement] = peak->second.pause;
      }
    }
    add(dates);
    return !dates.empty();
  }

  DatedImpulse result() {
    choose_sigma();
    auto best = candidates_.cbegin();
    for (auto one = candidates_.cbegin(); one != candidates_.cend(); ++one)
      best = odds_at(one) > odds_at(best) ? one : best;
    const auto [delta_v, odds] = judged(best->second, sigma_);
    DatedImpulse dated{{best->first}, delta_v, widening * sigma_, odds};
    const Matrix6 to_best = follow(problem_, origin_, {&best->first, 1}).front().by_start.leftCols<6>();
    double total = 0;
    double widened_total = 0;
    for (auto one = candidates_.cbegin(); one != candidates_.cend(); ++one) {
      const Judged other = judged(one->second, sigma_);
      double width = 0;
      for (const Place beside : neighbours_of(one)) width += std::abs(beside->first - one->first);
      const double widened = width * std::exp((other.odds - odds) / square(widening));
      const Vector6 jump = to_best * (one->second.effect * other.delta_v - best->second.effect * delta_v);
      dated.manoeuvre.doubt += widened * jump * jump.transpose();
      widened_total += widened;
      if (std::exp(other.odds - odds) < least_probability) continue;
      total += dated.manoeuvre.alternatives
                   .emplace_back(Manoeuvre::Alternative{one->first, other.delta_v, width * std::exp(other.odds - odds)})
                   .probability;
    }
    dated.manoeuvre.doubt /= widened_total;
    for (Manoeuvre::Alternative& alternative : dated.manoeuvre.alternatives) alternative.probability /= total;
    return dated;
  }

 private:
  using Place = std::map<Epoch, TrialDate>::const_iterator;

  void add(const std::map<Epoch, std::size_t>& dates) {
    std::vector<Epoch> epochs;
    std::ranges::copy(std::views::keys(dates), std::back_inserter(epochs));
    for (const Waypoint& waypoint : follow(problem_, origin_, epochs)) {
      const std::size_t pause = dates.at(waypoint.here.epoch);
      const KickEvidence::Jump& jump = pauses_[pause].jump;
      const ByImpulse effect = at_origin(waypoint);
      const ByImpulse pattern = solve_lower(jump.root, to_ends_[pause] * effect);
      candidates_[waypoint.here.epoch] = {pause, effect, pattern.transpose() * jump.information * pattern,
                                          pattern.transpose() * jump.pull};
    }
  }

  void choose_sigma() {
    double best = -std::numeric_limits<double>::infinity();
    for (int step = 0; step < sigmas_tried; ++step) {
      const double sigma = least_sigma * std::pow(sigma_step, step);
      for (const TrialDate& candidate : std::views::values(candidates_)) {
        if (const double odds = judged(candidate, sigma).odds; odds > best)
          std::tie(best, sigma_) = std::pair(odds, sigma);
      }
    }
  }

  double odds_at(Place place) const { return judged(place->second, sigma_).odds; }

  /// In the same pause.
  std::vector<Place> neighbours_of(Place place) const {
    std::vector<Place> beside;
    if (place != candidates_.begin()) beside.push_back(std::prev(place));
    if (std::next(place) != candidates_.end()) beside.push_back(std::next(place));
    std::erase_if(beside, [place](Place other) { return other->second.pause != place->second.pause; });
    return beside;
  }

  const Problem& problem_;
  Trajectory origin_;
  std::span<const Pause> pauses_;
  std::vector<Matrix6> to_ends_;
  std::map<Epoch, TrialDate> candidates_;
  double sigma_ = least_sigma;
};

}  // namespace

DatedImpulse date_impulse(const Problem& problem, const Trajectory& reference, std::span<const Pause> pauses) {
  Dater dater(problem, reference, pauses);
  for (int round = 0; round < refinements && dater.refine();) ++round;
  return dater.result();
}

void allow_for_dates(const Problem& problem, const Trajectory& reference, std::span<StateEstimate> orbit) {
  for (const Manoeuvre& manoeuvre : problem.manoeuvres) {
    const auto& alternatives = manoeuvre.alternatives;
    const std::span between(std::ranges::lower_bound(orbit, alternatives.front().epoch, {}, &StateEstimate::epoch),
                            std::ranges::upper_bound(orbit, alternatives.back().epoch, {}, &StateEstimate::epoch));
    std::vector<Epoch> dates(alternatives.size());
    std::ranges::transform(alternatives, dates.begin(), &Manoeuvre::Alternative::epoch);
    std::vector<Epoch> epochs(between.size());
    std::ranges::transform(between, epochs.begin(), &StateEstimate::epoch);
    const Trajectory origin = follow(problem, reference, {&manoeuvre.epoch, 1}).front().here;
    const std::vector<Waypoint> at_dates = follow(problem, origin, dates);
    const std::vector<Waypoint> at_epochs = follow(problem, origin, epochs);
    for (std::size_t date = 0; date < dates.size(); ++date) {
      const Vector6 change = at_origin(at_dates[date]) * alternatives[date].delta_v;
      for (std::size_t index = 0; index < epochs.size(); ++index) {
        if ((dates[date] < epochs[index]) == (manoeuvre.epoch < epochs[index])) continue;
        const Vector6 error = at_epochs[index].by_start.leftCols<6>() * change;
        between[index].covariance += alternatives[date].probability * error * error.transpose();
      }
    }
  }
}

}  // namespace starloop
