#include <algorithm>
#include <cmath>
#include <utility>

#include "ephem/bodies/spk.hpp"
#include "ephem/core/interpolation.hpp"
#include "ephem/time/axes.hpp"

namespace starloop {
namespace {

Words record_of(const SpkSegment& segment, std::size_t index) {
  return segment.records.part(index * segment.record_words, segment.record_words);
}

/// The first record whose time is not before `time`, or else the last.
std::size_t record_reaching(const Words& times, double time) {
  std::size_t low = 0;
  for (std::size_t high = times.size() - 1; low < high;) {
    const std::size_t middle = (low + high) / 2;
    if (times[middle] < time) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

State by_chebyshev(const SpkSegment& segment, double time) {
  const std::size_t last_record = segment.records.size() / segment.record_words - 1;
  const double place =
      std::clamp((time - segment.first_record_start) / segment.record_span, 0.0, static_cast<double>(last_record));
  const Words record = record_of(segment, static_cast<std::size_t>(place));
  const std::size_t terms = (segment.record_words - 2) / (segment.type == 2 ? 3 : 6);
  const auto coefficients = [&](std::size_t first) {
    return Vector3(record[2 + first], record[2 + first + terms], record[2 + first + 2 * terms]);
  };

  const double half_span = record[1];
  const double x = (time - record[0]) / half_span;
  // Starting from T(-1) = T(1) lets one recurrence serve every degree.
  double chebyshev = 1;
  double previous = x;
  double slope = 0;
  double previous_slope = 1;
  State state;
  for (std::size_t term = 0; term < terms; ++term) {
    const Vector3 position = coefficients(term);
    state.position += chebyshev * position;
    state.velocity +=
        segment.type == 2 ? Vector3(slope / half_span * position) : Vector3(chebyshev * coefficients(3 * terms + term));
    previous_slope = std::exchange(slope, 2 * chebyshev + 2 * x * slope - previous_slope);
    previous = std::exchange(chebyshev, 2 * x * chebyshev - previous);
  }
  return state;
}

/// An even window has the time in its middle gap, and an odd one is centred on the nearest state.
State between_states(const SpkSegment& segment, double time) {
  std::size_t middle = record_reaching(segment.times, time);
  if (segment.window % 2 == 1 && middle > 0 && time - segment.times[middle - 1] <= segment.times[middle] - time)
    --middle;
  const std::size_t first =
      std::min(middle - std::min(middle, segment.window / 2), segment.times.size() - segment.window);
  std::vector<double> times;
  std::vector<Vector3> positions;
  std::vector<Vector3> velocities;
  for (std::size_t index = first; index < first + segment.window; ++index) {
    const Words record = record_of(segment, index);
    times.push_back(segment.times[index] - time);
    positions.emplace_back(record[0], record[1], record[2]);
    velocities.emplace_back(record[3], record[4], record[5]);
  }
  if (segment.type == 13) return interpolate(times, positions, velocities);
  return {interpolate(times, positions).position, interpolate(times, velocities).position};
}

/// A record of modified differences is one step of JPL's integrator: a time, the spans g back to the steps before it, a
/// state, and differences d of the acceleration. At t after that time, the acceleration is the sum of d(j) times the
/// product over i < j of (t + g(i - 1)) / g(i), with g(-1) = 0. The state follows by integrating that twice.
State by_differences(const SpkSegment& segment, double time) {
  const Words record = record_of(segment, record_reaching(segment.times, time));
  const std::size_t size = (segment.record_words - 11) / 4;
  const Words spans = record.part(1, size);
  const Words reference = record.part(1 + size, 6);
  const Words differences = record.part(7 + size, 3 * size);
  const Words counts = record.part(8 + 4 * size, 3);
  const double most_terms = std::max({counts[0], counts[1], counts[2]});
  if (!(most_terms >= 0 && most_terms <= static_cast<double>(size))) return {Vector3::Constant(NAN)};

  const double elapsed = time - record[0];
  State mean_push;
  std::vector<double> product{1};  // in powers of t / elapsed
  for (std::size_t term = 0; term < static_cast<std::size_t>(most_terms); ++term) {
    if (term > 0) {
      const double before = term > 1 ? spans[term - 2] : 0;
      product.push_back(0);
      for (std::size_t power = product.size(); power-- > 0;)
        product[power] = (before * product[power] + (power > 0 ? elapsed * product[power - 1] : 0)) / spans[term - 1];
    }
    double once = 0;
    double twice = 0;
    for (std::size_t power = 0; power < product.size(); ++power) {
      once += product[power] / static_cast<double>(power + 1);
      twice += product[power] / static_cast<double>((power + 1) * (power + 2));
    }
    for (int axis = 0; axis < 3; ++axis) {
      if (static_cast<double>(term) >= counts[axis]) continue;
      mean_push.position[axis] += twice * differences[axis * size + term];
      mean_push.velocity[axis] += once * differences[axis * size + term];
    }
  }
  const Vector3 position(reference[0], reference[2], reference[4]);
  const Vector3 velocity(reference[1], reference[3], reference[5]);
  return {position + elapsed * (velocity + elapsed * mean_push.position), velocity + elapsed * mean_push.velocity};
}

State on_own_axes(const SpkSegment& segment, double time) {
  if (segment.type == 2 || segment.type == 3) return by_chebyshev(segment, time);
  return segment.type == 9 || segment.type == 13 ? between_states(segment, time) : by_differences(segment, time);
}

}  // namespace

State evaluate(const SpkSegment& segment, double tdb_seconds) {
  const State state = on_own_axes(segment, tdb_seconds);
  return segment.frame == SpkSegment::j2000_frame ? state : transformed(for_states(icrf_from_ecliptic()), state);
}

}  // namespace starloop
