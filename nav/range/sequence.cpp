#include "nav/range/sequence.hpp"

#include <algorithm>

#include "nav/tracking/tracking_model.hpp"

namespace starloop {
namespace {

constexpr double on_grid = 1e-3;

std::vector<Vector3> departures_on_grid(const Station& station, std::span<const ArcPoint> points, const Circle& circle,
                                        const Sequence& sequence) {
  std::vector<Vector3> sums(sequence.steps.size(), Vector3::Zero());
  std::vector<int> counts(sums.size());
  for (const ArcPoint& point : points) {
    ArcPoint expected = point;
    expected.measured.value = expected_value(station, point, circle.at(point.epoch));
    const auto step =
        std::min<std::size_t>(std::lround((point.epoch - sequence.start) / sequence.cadence), sums.size() - 1);
    sums[step] += rough_direction(point) - rough_direction(expected);
    ++counts[step];
  }
  std::size_t before = 0;
  for (std::size_t step = 0; step < sums.size(); ++step) {
    if (counts[step] == 0) {
      sums[step] = sums[before];
      continue;
    }
    sums[step] /= counts[step];
    for (std::size_t gap = before + 1; gap < step; ++gap)
      sums[gap] += (sums[step] - sums[before]) * static_cast<double>(gap - before) / static_cast<double>(step - before);
    before = step;
  }
  return sums;
}

}  // namespace

Sequence sequence_of(const Station& station, std::span<const ArcPoint> points, const CircleFit& fit, double cadence) {
  const ArcPoint& first = points.front();
  Sequence sequence{first.epoch, cadence};
  sequence.steps.resize(
      std::max(2L, 1 + std::lround(std::ceil((points.back().epoch - first.epoch) / cadence - on_grid))));
  const std::vector<Vector3> departures = departures_on_grid(station, points, fit.circle, sequence);
  for (std::size_t step = 0; step < departures.size(); ++step) {
    const std::size_t before = std::max<std::size_t>(step, 1) - 1;
    const std::size_t after = std::min(step + 1, departures.size() - 1);
    const Vector3 drift = (departures[after] - departures[before]) / (cadence * static_cast<double>(after - before));
    const Epoch epoch = sequence.epoch_of(step);
    const auto angles_after = [&](double seconds) {
      const SitePose pose = advanced(first.pose, epoch + seconds - first.epoch);
      const Vector3 way = (fit.circle.at(epoch + seconds).position - pose.state.position).normalized();
      return ra_dec_of(pose.horizon_from_icrf * (way + departures[step] + seconds * drift));
    };
    const auto [azimuth, elevation] = angles_after(0);
    const RaDec early = angles_after(-0.5);
    const RaDec late = angles_after(0.5);
    const State satellite = fit.circle.at(epoch);
    const Vector3 site = advanced(first.pose, epoch - first.epoch).state.position;
    sequence.steps[step] = {{std::sin(azimuth), std::cos(azimuth), std::sin(elevation), std::cos(elevation),
                             std::remainder(late.ra - early.ra, 2 * pi), late.dec - early.dec},
                            range_near(station, first, epoch, satellite),
                            fit.position_variance(epoch, (satellite.position - site).normalized())};
  }
  return sequence;
}

double range_near(const Station& station, const ArcPoint& known, const Epoch& epoch, const State& satellite) {
  return expected_value(
      station,
      {.measured = {epoch, Observable::range}, .epoch = epoch, .pose = advanced(known.pose, epoch - known.epoch)},
      satellite)[0];
}

double value_at(const Sequence& sequence, std::span<const double> values, const Epoch& epoch) {
  const double place = (epoch - sequence.start) / sequence.cadence;
  const auto before = std::min(static_cast<std::size_t>(std::max(0.0, place)), values.size() - 2);
  return std::lerp(values[before], values[before + 1], place - static_cast<double>(before));
}

}  // namespace starloop
