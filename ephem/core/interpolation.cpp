#include "ephem/core/interpolation.hpp"

#include <vector>

namespace starloop {

// Newton's divided differences. A slope counts by taking its time twice.
State interpolate(std::span<const double> times, std::span<const Vector3> points, std::span<const Vector3> slopes) {
  const std::size_t repeats = slopes.empty() ? 1 : 2;
  std::vector<Vector3> terms;
  for (const Vector3& point : points) terms.insert(terms.end(), repeats, point);
  for (std::size_t order = 1; order < terms.size(); ++order) {
    for (std::size_t index = terms.size() - 1; index >= order; --index) {
      const std::size_t last = index / repeats;
      const std::size_t first = (index - order) / repeats;
      terms[index] =
          first == last ? slopes[last] : Vector3((terms[index] - terms[index - 1]) / (times[last] - times[first]));
    }
  }
  State state;
  for (std::size_t index = terms.size(); index-- > 0;) {
    const double time = times[index / repeats];
    state = {terms[index] - time * state.position, state.position - time * state.velocity};
  }
  return state;
}

}  // namespace starloop
