#include "nav/od/initial_orbit.hpp"

#include <algorithm>
#include <set>

#include "ephem/core/statistics.hpp"
#include "nav/od/two_body.hpp"
#include "nav/tracking/tracking_model.hpp"

namespace starloop {
namespace {

using Lines = std::span<const LineFromGround>;

constexpr double lowest_perigee = 6450;
constexpr std::array radii_to_try{6800.0, 7400.0, 9000.0, 14000.0, 26500.0, 42200.0, 70000.0, 200000.0};
constexpr std::array spans_to_try{12 * hour, 6 * hour, 3 * hour, 1 * hour, 0.0};
constexpr std::size_t most_anchors = 3;
constexpr std::size_t most_lines_judged = 60;
// Two-body motion leaves out about this much over a night.
constexpr double near_enough = 0.05 * degree;

double range_to_radius(const LineFromGround& line, double radius) {
  const double along = line.station.dot(line.direction);
  return std::sqrt(std::max(0.0, square(along) + square(radius) - line.station.squaredNorm())) - along;
}

Vector3 place_on(const LineFromGround& line, double range) { return line.station + range * line.direction; }

bool is_a_satellite(const State& state, double gm) {
  return state.velocity.squaredNorm() < 2 * gm / state.position.norm() && periapsis_of(state, gm) > lowest_perigee;
}

/// A short arc's curvature is lost in its noise, and then a circle is the better guess.
std::vector<State> circular_orbits(const LineFromGround& first, const LineFromGround& last, double gm) {
  constexpr double step = 1.002;
  const auto ends = [&](double radius) {
    return std::pair(place_on(first, range_to_radius(first, radius)), place_on(last, range_to_radius(last, radius)));
  };
  const auto lead = [&](double radius) {
    return angle_between(ends(radius).first, ends(radius).second) -
           std::sqrt(gm / std::pow(radius, 3)) * (last.epoch - first.epoch);
  };
  std::vector<State> orbits;
  for (int index = 0; lowest_perigee * std::pow(step, index) < 2 * radii_to_try.back(); ++index) {
    const double low = lowest_perigee * std::pow(step, index);
    if (lead(low) * lead(step * low) > 0) continue;
    const auto [from, to] = ends(std::lerp(low, step * low, lead(low) / (lead(low) - lead(step * low))));
    if (const auto velocity = lambert(from, to, last.epoch - first.epoch, false, gm))
      orbits.push_back({from, *velocity});
  }
  return orbits;
}

/// What four lines in five are within.
double misfit_of(const InitialOrbit& orbit, Lines lines, double gm) {
  std::vector<double> angles;
  for (std::size_t index = 0; index < lines.size(); index += 1 + lines.size() / most_lines_judged) {
    const LineFromGround& line = lines[index];
    angles.push_back(
        angle_between(light_path_to(kepler(orbit.state, line.epoch - orbit.epoch, gm), line.station), line.direction));
  }
  return quantile(angles, 0.8);
}

struct JudgedOrbit {
  InitialOrbit orbit;
  double misfit = INFINITY;
};

/// The best of Gooding's orbits, and the best circle. The ends move inward in turn, in case one is an outlier.
std::array<JudgedOrbit, 2> candidates_in(Lines lines, double gm) {
  std::array<JudgedOrbit, 2> best;
  const double span = lines.back().epoch - lines.front().epoch;
  for (const std::size_t trimmed :
       std::set<std::size_t>{0, std::min<std::size_t>(1, lines.size() / 5), lines.size() / 10, lines.size() / 5}) {
    const Lines inner = lines.subspan(trimmed, lines.size() - 2 * trimmed);
    const LineFromGround& first = inner.front();
    const LineFromGround& last = inner.back();
    const Epoch halfway = first.epoch + (last.epoch - first.epoch) * (trimmed % 2 == 0 ? 0.5 : 0.45);
    const LineFromGround& middle = *std::ranges::min_element(
        inner, {}, [&](const LineFromGround& line) { return std::abs(line.epoch - halfway); });
    if (!(first.epoch < middle.epoch && middle.epoch < last.epoch)) continue;
    const auto consider = [&](const State& state, JudgedOrbit& place) {
      const InitialOrbit orbit{first.epoch, state, span};
      const double misfit = is_a_satellite(state, gm) ? misfit_of(orbit, lines, gm) : INFINITY;
      if (misfit < place.misfit) place = {orbit, misfit};
    };
    for (const double radius : radii_to_try) {
      for (const bool the_long_way : {false, true}) {
        const auto state = gooding({first, middle, last},
                                   {range_to_radius(first, radius), range_to_radius(last, radius)}, the_long_way, gm);
        if (state) consider(*state, best[0]);
      }
    }
    for (const State& state : circular_orbits(first, last, gm)) consider(state, best[1]);
  }
  return best;
}

}  // namespace

std::optional<State> gooding(const std::array<LineFromGround, 3>& lines, Vector2 ranges, bool the_long_way, double gm) {
  constexpr int most_steps = 40;
  constexpr double nudge = 1e-6;
  constexpr double largest_step = 0.3;
  constexpr double settled = 1e-9;
  const auto& [first, middle, last] = lines;
  const Matrix23 across = tangent_axes(middle.direction);
  State state;
  const auto miss_at = [&](const Vector2& trial) -> Vector2 {
    const Epoch departure = first.epoch - trial[0] / speed_of_light;
    const Vector3 from = place_on(first, trial[0]);
    const auto velocity =
        lambert(from, place_on(last, trial[1]), last.epoch - trial[1] / speed_of_light - departure, the_long_way, gm);
    if (!velocity) return {NAN, NAN};
    state = kepler({from, *velocity}, first.epoch - departure, gm);
    const Vector3 path = light_path_to(kepler(state, middle.epoch - first.epoch, gm), middle.station).normalized();
    return across * path / (1 + path.dot(middle.direction));
  };
  for (int count = 0; count < most_steps; ++count) {
    // In the logarithms of the ranges, which keeps them positive.
    Matrix2 slope;
    slope << miss_at({ranges[0] * (1 + nudge), ranges[1]}), miss_at({ranges[0], ranges[1] * (1 + nudge)});
    const Vector2 miss = miss_at(ranges);
    if (miss.norm() < settled) return state;
    slope = (slope.colwise() - miss) / nudge;
    const Vector2 step =
        (slope - slope.trace() * Matrix2::Identity()) * miss / (slope(0, 0) * slope(1, 1) - slope(0, 1) * slope(1, 0));
    if (!step.allFinite()) return std::nullopt;
    ranges.array() *= (step / std::max(1.0, step.norm() / largest_step)).array().exp();
  }
  return std::nullopt;
}

std::vector<InitialOrbit> initial_orbits(const Arc& arc, double gm) {
  std::vector<LineFromGround> lines;
  double noise = 0;
  for (const ArcPoint& point : arc.points) {
    if (point.measured.observable == Observable::range) continue;
    lines.push_back({point.epoch, point.pose.state.position, rough_direction(point)});
    noise = std::max(noise, sigma_of(arc.stations[point.station], point.measured).norm());
  }
  const auto duration = [&arc](const Track& track) {
    return arc.points[track.points.back()].epoch - arc.points[track.points.front()].epoch;
  };
  std::vector<JudgedOrbit> candidates;
  std::set<std::pair<const LineFromGround*, std::size_t>> tried;
  for (const double reach : spans_to_try) {
    // The stretches that begin with a track and hold the most time.
    std::vector<Lines> stretches;
    for (const Track& track : arc.tracks) {
      const Epoch& start = arc.points[track.points.front()].epoch;
      const Lines stretch(std::ranges::lower_bound(lines, start, {}, &LineFromGround::epoch),
                          std::ranges::upper_bound(lines, start + (reach > 0 ? reach : duration(track) + 1e-6), {},
                                                   &LineFromGround::epoch));
      if (stretch.size() >= 3) stretches.push_back(stretch);
    }
    std::ranges::stable_sort(stretches, std::greater(),
                             [](Lines stretch) { return stretch.back().epoch - stretch.front().epoch; });
    for (const Lines stretch : std::span(stretches).first(std::min(stretches.size(), most_anchors))) {
      if (!tried.emplace(stretch.data(), stretch.size()).second) continue;
      std::ranges::copy_if(candidates_in(stretch, gm), std::back_inserter(candidates),
                           [](const JudgedOrbit& one) { return std::isfinite(one.misfit); });
    }
  }
  std::ranges::stable_sort(candidates, {}, [&](const JudgedOrbit& one) {
    return std::pair(std::max(one.misfit, near_enough + 3 * noise), -one.orbit.span);
  });
  std::vector<InitialOrbit> orbits(candidates.size());
  std::ranges::transform(candidates, orbits.begin(), &JudgedOrbit::orbit);
  return orbits;
}

}  // namespace starloop
