#include "controller/unit/played.hpp"

#include <algorithm>
#include <numeric>

#include "ephem/core/rotations.hpp"

namespace starloop {

PlaceInPlay place_in(const Played& played, const Matrix3& display_from_icrf, double time) {
  constexpr double end_margin = 0.15;
  const Vector3& rate = played.first.turn_rate;
  const std::vector<ShownScene>& scenes = played.scenes;
  if (rate.isZero(0)) return {turn_between(played.first.display_from_icrf, display_from_icrf)};
  const double last = scenes.back().drawn_for;
  double seconds = std::clamp(time - played.start(), 0.0, last);
  seconds -= turn_between(played.attitude_after(seconds), display_from_icrf).dot(rate) / rate.squaredNorm();
  PlaceInPlay place{turn_between(played.attitude_after(std::clamp(seconds, 0.0, last)), display_from_icrf)};
  if (!(seconds > end_margin && seconds < last - end_margin)) return place;
  const auto after = std::ranges::upper_bound(scenes, seconds, {}, &ShownScene::drawn_for);
  const auto before = after - 1;
  const double next_at = after + 1 == scenes.end() ? played.end : (after + 1)->at;
  place.shown_at = std::lerp((before->at + after->at) / 2, (after->at + next_at) / 2,
                             (seconds - before->drawn_for) / (after->drawn_for - before->drawn_for));
  return place;
}

double trimmed_mean(std::vector<double> values) {
  if (values.empty()) return NAN;
  std::ranges::sort(values);
  const auto tenth = std::ssize(values) / 10;
  return std::accumulate(values.begin() + tenth, values.end() - tenth, 0.0) /
         static_cast<double>(std::ssize(values) - 2 * tenth);
}

}  // namespace starloop
