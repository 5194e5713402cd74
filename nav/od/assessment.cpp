#include "nav/od/assessment.hpp"

#include <algorithm>

#include "ephem/core/statistics.hpp"
#include "ephem/time/axes.hpp"

namespace starloop {
namespace {

Vector3 variances_on(const Matrix3& axes, const StateEstimate& estimate) {
  return (axes * estimate.covariance.topLeftCorner<3, 3>() * axes.transpose()).diagonal();
}

struct Sighted {
  std::size_t index;
  State satellite;
};

double fit_time_bias(const Arc& arc, const Station& station, std::span<const Sighted> track) {
  constexpr int passes = 3;
  // A satellite that hardly moves on these axes says nothing of the time.
  constexpr double largest_bias = 60;
  double bias = 0;
  std::vector<double> steps(track.size());
  for (int pass = 0; pass < passes; ++pass) {
    std::ranges::transform(track, steps.begin(), [&](const Sighted& sighted) {
      const Vector2 rate = rate_of(station, arc.points[sighted.index], sighted.satellite, bias);
      return rate.dot(residual_of(station, arc.points[sighted.index], sighted.satellite, bias)) / rate.squaredNorm();
    });
    if (std::abs(bias + median(steps)) < largest_bias) bias += median(steps);
  }
  return bias;
}

}  // namespace

Vector3 position_sigmas(const StateEstimate& estimate) {
  return variances_on(ric_from_icrf(estimate.state), estimate).cwiseMax(0).cwiseSqrt();
}

Difference difference_of(const StateEstimate& estimate, const State& reference) {
  return {estimate.epoch, ric_from_icrf(estimate.state) * (estimate.state.position - reference.position),
          position_sigmas(estimate),
          mahalanobis_squared(estimate.state.position - reference.position, estimate.covariance.topLeftCorner<3, 3>())};
}

std::vector<Difference> differences(std::span<const StateEstimate> orbit, const TabulatedOrbit& reference,
                                    const Ephemeris& ephemeris) {
  std::vector<Difference> found;
  for (const StateEstimate& estimate : orbit) {
    if (covers(reference, estimate.epoch))
      found.push_back(difference_of(estimate, state_at(reference, estimate.epoch, ephemeris)));
  }
  return found;
}

std::vector<Vector3> consistency_of(const SequentialFit& fit) {
  static constexpr double least_gain = 0.01;
  std::vector<Vector3> sigmas(fit.filter.size());
  std::ranges::transform(fit.filter, fit.smoother, sigmas.begin(),
                         [](const StateEstimate& filter, const StateEstimate& smoother) -> Vector3 {
                           const Matrix3 axes = ric_from_icrf(smoother.state);
                           const Eigen::Array3d gain = variances_on(axes, filter) - variances_on(axes, smoother);
                           return (gain > least_gain * variances_on(axes, filter).array())
                               .select((axes * (filter.state.position - smoother.state.position)).array() / gain.sqrt(),
                                       NAN);
                         });
  return sigmas;
}

double share_within(std::span<const Vector3> sigmas, double limit) {
  Moments within;
  for (const Vector3& three : sigmas) {
    for (const double value : three) {
      if (!std::isnan(value)) within.add(std::abs(value) <= limit ? 1 : 0);
    }
  }
  return within.mean();
}

std::vector<TrackAgainstTruth> tracks_against(const Arc& arc, std::span<const PointOutcome> outcomes,
                                              const TabulatedOrbit& reference, const Ephemeris& ephemeris) {
  std::vector<TrackAgainstTruth> results(arc.tracks.size());
  std::ranges::transform(arc.tracks, results.begin(), [&](const Track& track) {
    std::vector<Sighted> all;
    for (const std::size_t index : track.points) {
      const ArcPoint& point = arc.points[index];
      if (point.measured.observable != Observable::range && covers(reference, point.epoch))
        all.push_back({index, state_at(reference, point.epoch, ephemeris)});
    }
    std::vector<Sighted> kept = all;
    std::erase_if(kept, [&](const Sighted& sighted) { return outcomes[sighted.index].fate == Fate::set_aside; });
    if (kept.empty()) return TrackAgainstTruth{};
    const Station& station = arc.stations[track.station];
    const double bias = fit_time_bias(arc, station, kept);
    TrackAgainstTruth result{station.time_bias_s + bias};
    for (const auto& [index, satellite] : all)
      result.residuals[index] = residual_of(station, arc.points[index], satellite, bias);
    std::vector<double> whole;
    std::vector<double> across;
    for (const auto& [index, satellite] : kept) {
      const Vector2 along = rate_of(station, arc.points[index], satellite, bias).normalized();
      whole.push_back(result.residuals[index].norm());
      across.push_back((result.residuals[index] - along.dot(result.residuals[index]) * along).norm());
    }
    result.median_residual = median(whole);
    result.median_across = median(across);
    return result;
  });
  return results;
}

}  // namespace starloop
