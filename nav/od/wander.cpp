#include "nav/od/wander.hpp"

#include <algorithm>
#include <numeric>

#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int absorbed_terms = 3;
// The wanders that are tried, as shares of the largest, step by this factor. So do their ratios to the noise, more
// finely.
constexpr int sizes_tried = 40;
constexpr double size_step = 1.15;
constexpr int ratios_tried = 190;
constexpr double ratio_step = 1.04;
constexpr double largest_ratio = 12;
// More than this many times the stated errors is a fault to report, and not an error to model.
constexpr double most_times_stated = 4;
// Nor is the noise taken for less than this share of its sigma.
constexpr double least_noise = 0.3;
constexpr double wanted_quantile = 5.0 / 6;
// Logarithms of the odds at which wander is believed where none was expected, a track is judged alone, and a shorter
// time constant is taken.
constexpr double wander_odds = 5;
constexpr double own_track_odds = 2;
constexpr double shorter_time_odds = 2;

/// One component of one residual.
struct Departure {
  double time;
  double value;
  double sigma;
};

using Series = std::vector<Departure>;
/// A logarithm of likelihood for no wander, and then for each size that is tried, from the least up.
using Likelihoods = Eigen::Array<double, 1 + sizes_tried, 1>;

double size_at(Eigen::Index index, double largest) {
  return index == 0 ? 0 : largest * std::pow(size_step, static_cast<double>(index - sizes_tried));
}

double usual_sigma(const Series& series) {
  std::vector<double> sigmas(series.size());
  std::ranges::transform(series, sigmas.begin(), &Departure::sigma);
  return median(sigmas);
}

struct Restricted {
  double log_determinant = 0;
  double squares = 0;
};

/// With the noise at its stated sigmas. A Kalman filter for the process whitens the values and the quadratic's terms
/// alike.
Restricted restricted_fit(const Series& series, std::span<const double> decays, double wander) {
  using Row = Eigen::Matrix<double, absorbed_terms + 1, 1>;
  const double span = series.back().time - series.front().time;
  Eigen::Matrix<double, absorbed_terms + 1, absorbed_terms + 1> products = decltype(products)::Zero();
  Row state = Row::Zero();
  double variance = 0;
  Restricted fit;
  for (std::size_t index = 0; index < series.size(); ++index) {
    const Departure& one = series[index];
    state *= decays[index];
    variance = std::lerp(square(wander), variance, square(decays[index]));
    const double time = 2 * (one.time - series.front().time) / span - 1;
    const Row innovation = Row(1, time, square(time), one.value) - state;
    const double spread = variance + square(one.sigma);
    products += innovation * innovation.transpose() / spread;
    fit.log_determinant += std::log(spread);
    state += variance / spread * innovation;
    variance *= 1 - variance / spread;
  }
  for (int term = 0; term < absorbed_terms; ++term) {
    fit.log_determinant += std::log(products(term, term));
    products -= (products.col(term) * products.row(term) / products(term, term)).eval();
  }
  fit.squares = std::max(0.0, products(absorbed_terms, absorbed_terms));
  return fit;
}

Likelihoods likelihoods_of(Series series, double time_constant, double largest) {
  std::vector<double> times(series.size());
  std::ranges::transform(series, times.begin(), &Departure::time);
  if (std::unique(times.begin(), times.end()) - times.begin() <= absorbed_terms + 1) return Likelihoods::Zero();
  const double freedom = static_cast<double>(series.size()) - absorbed_terms;
  const double sigma = usual_sigma(series);
  std::vector<double> decays(series.size());
  for (std::size_t index = 1; index < series.size(); ++index)
    decays[index] = std::exp((series[index - 1].time - series[index].time) / time_constant);
  // Far from the orbit, a large constant would cost the sums their digits.
  const double first = series.front().value;
  for (Departure& one : series) one.value -= first;
  const auto with_noise = [freedom](const Restricted& fit, double scale) {
    return -(fit.log_determinant + fit.squares / square(scale)) / 2 - freedom * std::log(scale);
  };

  Likelihoods best = Likelihoods::Constant(-std::numeric_limits<double>::infinity());
  const Restricted white = restricted_fit(series, decays, 0);
  best[0] = with_noise(white, std::max(least_noise, std::sqrt(white.squares / freedom)));
  for (int step = 0; step < ratios_tried; ++step) {
    const double ratio = largest_ratio * std::pow(ratio_step, -step);
    const Restricted fit = restricted_fit(series, decays, ratio * sigma);
    for (int index = 1; index <= sizes_tried; ++index) {
      const double scale = size_at(index, largest) / (ratio * sigma);
      if (scale >= least_noise) best[index] = std::max(best[index], with_noise(fit, scale));
    }
  }
  // Those too small beside the noise for any ratio that was tried are as good as none.
  for (int index = 1; index <= sizes_tried && size_at(index, largest) < sigma / 20; ++index)
    best[index] = std::max(best[index], best[0] - 1);
  return best - best[0];
}

/// The prior is half of Student's distribution with three degrees of freedom, so the residuals can overrule it.
double likely_bound(const Likelihoods& likelihoods, double expected, double largest) {
  Likelihoods weights = Likelihoods::Zero();
  for (int index = 1; index <= sizes_tried; ++index) {
    const double size = size_at(index, largest);
    weights[index] = std::exp(likelihoods[index] - likelihoods.tail<sizes_tried>().maxCoeff()) * size /
                     square(1 + square(size / expected) / 3);
  }
  std::partial_sum(weights.begin(), weights.end(), weights.begin());
  return size_at(std::ranges::lower_bound(weights, wanted_quantile * weights[sizes_tried]) - weights.begin(), largest);
}

/// The likelihoods of a station's tracks, at one time constant.
struct WanderEvidence {
  double time_constant = 0;
  std::vector<Likelihoods> each{};
  Likelihoods together = Likelihoods::Zero();
};

/// The longest time constant does the orbit most harm, so a shorter one is taken only where the residuals plainly
/// prefer it.
WanderEvidence evidence_in(std::span<const Series> tracks, double longest_time, double largest) {
  std::optional<WanderEvidence> best;
  for (const double share : {1.0, 1.0 / 3, 1.0 / 9}) {
    WanderEvidence evidence{share * longest_time};
    for (const Series& series : tracks)
      evidence.together += evidence.each.emplace_back(likelihoods_of(series, evidence.time_constant, largest));
    if (!best || evidence.together.maxCoeff() > best->together.maxCoeff() + shorter_time_odds)
      best = std::move(evidence);
  }
  return best.value_or(WanderEvidence{});
}

/// One component of one station's tracks. Those that are another's are empty.
void judge_component(std::span<Wander> wanders, int axis, std::span<const Series> tracks, const Station& station) {
  std::vector<double> sigmas;
  for (const Series& series : tracks) {
    if (!series.empty()) sigmas.push_back(usual_sigma(series));
  }
  if (sigmas.empty()) return;
  const double least = axis == 2 ? 0 : station.wander_arcsec * arcsec;
  const double shared = axis == 2 ? station.track_range_sigma_km : std::max(station.track_sigma_arcsec * arcsec, least);
  const double largest = most_times_stated * std::hypot(median(sigmas), shared);
  const double expected = shared > 0 ? shared / 2 : median(sigmas);
  const auto [time_constant, each, together] = evidence_in(tracks, station.wander_time_s, largest);
  Eigen::Index usual = 0;
  const bool is_there = together.maxCoeff(&usual) > wander_odds || shared > 0;
  const double sigma = is_there ? std::max(least, likely_bound(together, expected, largest)) : 0;
  for (std::size_t track = 0; track < tracks.size(); ++track) {
    if (tracks[track].empty()) continue;
    const double lead = each[track].maxCoeff() - each[track][is_there ? usual : 0];
    const bool stands_out =
        lead > (is_there ? own_track_odds : wander_odds + std::log(static_cast<double>(sigmas.size())));
    wanders[track].sigmas[axis] = std::max(sigma, stands_out ? likely_bound(each[track], expected, largest) : 0);
    wanders[track].time_constants[axis] = time_constant;
  }
}

}  // namespace

std::vector<Wander> judge_wander(const Problem& problem, const Trajectory& trajectory,
                                 std::span<const std::size_t> points) {
  const Arc& arc = problem.arc;
  const std::vector<Waypoint> waypoints = follow(problem, trajectory, points);
  std::vector<std::array<Series, 3>> series(arc.tracks.size());
  for (std::size_t index = 0; index < points.size(); ++index) {
    const ArcPoint& point = arc.points[points[index]];
    const Observation observation = problem.model.observe(waypoints[index].here.unknowns, point);
    const double time = point.epoch - arc.start();
    if (point.measured.observable == Observable::range) {
      series[point.track][2].push_back({time, observation.residual[0], std::sqrt(observation.covariance(0, 0))});
      continue;
    }
    const Matrix2 axes = path_axes(rate_of(arc.stations[point.station], point, waypoints[index].here.state()));
    const Vector2 values = axes * Vector2(observation.residual);
    const Vector2 sigmas = (axes * Matrix2(observation.covariance) * axes.transpose()).diagonal().cwiseSqrt();
    for (int axis = 0; axis < 2; ++axis) series[point.track].at(axis).push_back({time, values[axis], sigmas[axis]});
  }

  std::vector<Wander> wanders(arc.tracks.size());
  for (std::size_t place = 0; place < arc.stations.size(); ++place) {
    for (int axis = 0; axis < 3; ++axis) {
      std::vector<Series> own(arc.tracks.size());
      for (std::size_t track = 0; track < own.size(); ++track) {
        if (arc.tracks[track].station == place) own[track] = std::move(series[track].at(axis));
      }
      judge_component(wanders, axis, own, arc.stations[place]);
    }
  }
  // Along the path, the tags' jitter may hide what shows across it.
  for (auto& [sigmas, time_constants] : wanders) {
    if (sigmas[0] == 0) time_constants[0] = time_constants[1];
    sigmas[0] = std::max(sigmas[0], sigmas[1]);
  }
  return wanders;
}

}  // namespace starloop
