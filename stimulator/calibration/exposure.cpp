#include "stimulator/calibration/exposure.hpp"

#include <algorithm>
#include <cmath>

namespace starloop {
namespace {

constexpr double longest_trial_exposure = 0.5;
constexpr double first_trial_exposure = 0.02;

/// Vignetting makes a dome of an unsaturated picture, so that few pixels have its highest count and more have the next.
std::optional<int> pile_at_top(const cv::Mat1f& counts, double range) {
  constexpr double lowest_ceiling_share = 0.75;
  constexpr double least_pile_share = 0.02;
  const cv::Mat1f smooth = smoothed(counts);
  const double top = cv::norm(smooth, cv::NORM_INF);
  const int pile = cv::countNonZero(smooth > top - 0.5);
  const int just_below = cv::countNonZero(smooth > top - 2.5) - pile;
  const bool is_piled = pile > least_pile_share * static_cast<double>(counts.total()) && pile > 2 * just_below;
  return is_piled && top > lowest_ceiling_share * range ? std::optional(cvRound(top)) : std::nullopt;
}

}  // namespace

int find_ceiling(const BenchPorts& bench, const Controls& wanted) {
  constexpr double lengthening = 5;
  Controls held = bench.camera.adjust({lengthening * wanted.exposure.value_or(first_trial_exposure), wanted.gain});
  for (;;) {
    const cv::Mat1f counts = photograph(bench, bench.filled(white_code), longest_wait_for(held));
    if (const auto pile = pile_at_top(counts, bench.range())) return *pile < bench.range() ? *pile : 0;
    if (held.exposure.value_or(INFINITY) >= longest_trial_exposure) return 0;
    const double before = *held.exposure;
    held = bench.camera.adjust({std::min(lengthening * before, longest_trial_exposure)});
    if (held.exposure.value_or(0) <= before) return 0;
  }
}

Controls choose_exposure(const BenchPorts& bench, const cv::Mat1b& picture, const Controls& wanted) {
  constexpr int most_tries = 10;
  constexpr double near_enough = 0.03;
  constexpr double worthwhile_share = 0.8;
  Controls held = bench.camera.adjust({wanted.exposure.value_or(first_trial_exposure), wanted.gain});
  if (wanted.exposure || !held.exposure) return held;
  for (int attempt = 0; attempt < most_tries; ++attempt) {
    const double share = brightest_in(photograph(bench, picture, longest_wait_for(held))) / bench.range();
    const double factor = share > saturated_share ? 0.25 : white_share_of_range / std::max(share, 0.05);
    const double before = *held.exposure;
    held = bench.camera.adjust({std::min(before * factor, longest_trial_exposure)});
    if (std::abs(held.exposure.value_or(before) / before - 1) < near_enough) break;
  }
  // A whole number of refreshes sees each row of the display for the same time.
  const double refreshes = held.exposure.value_or(0) * bench.display.display_facts().refresh_hz;
  const double whole = std::floor(refreshes * (1 + near_enough));
  if (whole == 0 || whole < worthwhile_share * refreshes) return held;
  return bench.camera.adjust({*held.exposure * whole / refreshes});
}

}  // namespace starloop
