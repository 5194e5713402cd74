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
  const ArcPoint* point;
  State satellite;
};

TrackAgainstTruth fit_time_bias(const Station& station, std::span<const Sighted> track) {
  constexpr int passes = 3;
  constexpr double time_step = 0.1;
  const auto seen_at = [&station](const Sighted& sighted, double bias) {
    const Vector2 value = expected_value(station, *sighted.point, sighted.satellite, bias);
    return direction_of({value[0], value[1]});
  };
  const auto measured = [](const Sighted& sighted) {
    return direction_of({sighted.point->measured.value[0], sighted.point->measured.value[1]});
  };
  double bias = 0;
  std::vector<double> values(track.size());
  for (int pass = 0; pass < passes; ++pass) {
    std::ranges::transform(track, values.begin(), [&](const Sighted& sighted) {
      const Vector3 rate = (seen_at(sighted, bias + time_step) - seen_at(sighted, bias)) / time_step;
      return rate.dot(measured(sighted) - seen_at(sighted, bias)) / rate.squaredNorm();
    });
    // A satellite that hardly moves on these axes says nothing of the time.
    constexpr double largest_bias = 60;
    if (std::abs(bias + median(values)) < largest_bias) bias += median(values);
  }
  std::ranges::transform(track, values.begin(), [&](const Sighted& sighted) {
    return angle_between(measured(sighted), seen_at(sighted, bias));
  });
  return {station.time_bias_s + bias, median(values)};
}

}  // namespace

Vector3 position_sigmas(const StateEstimate& estimate) {
  return variances_on(ric_from_icrf(estimate.state), estimate).cwiseMax(0).cwiseSqrt();
}

Difference difference_of(const StateEstimate& estimate, const State& reference) {
  return {estimate.epoch, ric_from_icrf(estimate.state) * (estimate.state.position - reference.position),
          position_sigmas(estimate)};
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
    std::vector<Sighted> sighted;
    for (const std::size_t index : track.points) {
      const ArcPoint& point = arc.points[index];
      if (point.measured.observable != Observable::range && outcomes[index].fate != Fate::set_aside &&
          covers(reference, point.epoch))
        sighted.push_back({&point, state_at(reference, point.epoch, ephemeris)});
    }
    return sighted.empty() ? TrackAgainstTruth{} : fit_time_bias(arc.stations[track.station], sighted);
  });
  return results;
}

}  // namespace starloop
