#include "stimulator/calibration/response.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>
#include <opencv2/imgproc.hpp>

#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr std::array trial_codes{1,  2,  3,  4,  6,   8,   11,  15,  20,  26,  33,  42,
                                 52, 64, 80, 96, 116, 136, 156, 176, 196, 216, 236, white_code};
constexpr int frames_per_level = 3;
// The faintest levels are smaller than the trace of white that one wait leaves.
constexpr double waits_after_white = 3;

cv::Mat1b even_patches(const BenchPorts& bench, int code) {
  return patches(bench.display.display_facts().size(), code, code);
}

bool saturates(const BenchPorts& bench, const cv::Mat1f& counts, const cv::Mat1b& mask) {
  constexpr double most_saturated_fraction = 3e-3;
  return cv::countNonZero((counts > saturated_share * bench.range()) & mask) >
         most_saturated_fraction * cv::countNonZero(mask);
}

/// A picture's counts under a mask, over the camera's range, as the means of equal shares from darkest to brightest.
using Spread = std::array<double, 64>;

Spread spread_of(const cv::Mat1f& counts, const cv::Mat1b& mask, double range) {
  std::vector<cv::Point> pixels;
  cv::findNonZero(mask, pixels);
  std::vector<float> values(pixels.size());
  std::ranges::transform(pixels, values.begin(), [&counts](const cv::Point& pixel) { return counts(pixel); });
  std::ranges::sort(values);
  Spread spread{};
  for (std::size_t index = 0; index < values.size(); ++index)
    spread[index * spread.size() / values.size()] +=
        values[index] / range * spread.size() / static_cast<double>(values.size());
  return spread;
}

/// Of the two sets of patches in one picture.
struct BothSets {
  Spread first;
  Spread second;

  Vector2 light(const CameraCurve& curve) const {
    Vector2 sum = Vector2::Zero();
    for (std::size_t index = 0; index < first.size(); ++index)
      sum += Vector2(light_of(curve, first[index]), light_of(curve, second[index]));
    return sum / first.size();
  }
};

struct StripeTrials {
  BothSets black;
  /// For each level, with the second set even and then striped.
  std::vector<std::pair<BothSets, BothSets>> levels{};

  /// The RMS of the stripes' share less a half. The first set cancels any flicker, and faint levels count for little.
  double misfit(const CameraCurve& curve) const {
    constexpr double faint = 0.25;
    const Vector2 dark = black.light(curve);
    double squares = 0;
    double weights = 0;
    for (const auto& [even, striped] : levels) {
      const Vector2 whole = even.light(curve) - dark;
      const Vector2 half = striped.light(curve) - dark;
      const double weight = 1 / (1 + square(faint / (even.light({}) - black.light({})).x()));
      squares += weight * square(half.y() / half.x() * whole.x() / whole.y() - 0.5);
      weights += weight;
    }
    return std::sqrt(squares / weights);
  }
};

CameraCurve best_curve(const StripeTrials& trials, CameraCurve curve) {
  // An offset has to earn its place, since it trades against the gamma.
  constexpr double cost_of_offset = 0.02;
  double least = INFINITY;
  for (int hundredths = -8; hundredths <= 14; ++hundredths) {
    for (int fiftieths = 35; fiftieths <= 160; ++fiftieths) {
      const CameraCurve candidate{curve.ceiling, fiftieths / 50.0, hundredths / 100.0};
      const double cost = std::hypot(trials.misfit(candidate), cost_of_offset * candidate.offset);
      if (!(cost < least)) continue;
      least = cost;
      curve = candidate;
    }
  }
  return curve;
}

/// Between the codes that were shown, the light's square root is taken as straight, which suits any usual gamma.
/// `pedestal` is the light of a lifted black, which the samples leave out.
std::vector<double> interpolated_response(const std::vector<Vector2>& samples, double pedestal) {
  std::vector<double> response(static_cast<std::size_t>(samples.front().x()) + 1);
  for (std::size_t index = 1; index < samples.size(); ++index) {
    const Vector2& from = samples[index - 1];
    const Vector2& to = samples[index];
    while (static_cast<double>(response.size()) <= to.x()) {
      const double along = (static_cast<double>(response.size()) - from.x()) / (to.x() - from.x());
      const double root = std::lerp(std::sqrt(from.y() + pedestal), std::sqrt(to.y() + pedestal), along);
      response.push_back(std::max(response.back(), square(root) - pedestal));
    }
  }
  const double top = response.back();
  for (double& level : response) level /= top;
  return response;
}

}  // namespace

cv::Mat1b patches(const cv::Size& display, int first_code, int second_code, bool stripes) {
  constexpr int sides_in_height = 32;
  constexpr int pitch_in_sides = 5;
  const int side = std::max(2, std::min(display.width, display.height) / sides_in_height / 2 * 2);
  const int pitch = pitch_in_sides * side;
  cv::Mat1b picture = cv::Mat1b::zeros(display);
  for (int y = (display.height - side) / 2 % pitch; y + side <= display.height; y += pitch) {
    for (int x = (display.width - side) / 2 % pitch; x + side <= display.width; x += pitch) {
      const bool is_second = (x / pitch + y / pitch) % 2 == 1;
      for (int row = 0; row < side; row += is_second && stripes ? 2 : 1)
        picture(cv::Rect(x, y + row, side, 1)) = static_cast<std::uint8_t>(is_second ? second_code : first_code);
    }
  }
  return picture;
}

PatchCores find_patches(const BenchPorts& bench, const cv::Mat1f& black, const cv::Mat1f& white, const cv::Mat1b& lit,
                        double wait) {
  constexpr double core_depth_share = 0.5;
  const cv::Size display = bench.display.display_facts().size();
  const auto cores_of = [&](int first_code, int second_code) {
    const cv::Mat1f light = smoothed(photograph(bench, patches(display, first_code, second_code), wait) - black);
    cv::Mat1b inside = (light > white / 2) & lit;
    // The picture's edge is no patch's middle.
    cv::rectangle(inside, cv::Rect({}, inside.size()), 0);
    cv::Mat1f depth;
    cv::distanceTransform(inside, depth, cv::DIST_C, 3);
    cv::Mat1b cores = depth > core_depth_share * cv::norm(depth, cv::NORM_INF);
    if (std::cmp_less(cv::countNonZero(cores), Spread().size()))
      throw BenchError("the camera sees too little of the display's test patches",
                       "Focus it, and use a shorter collimator, so that it sees most of the display's height.");
    return cores;
  };
  return {cores_of(white_code, 0), cores_of(0, white_code)};
}

int find_black_code(const BenchPorts& bench, const cv::Mat1b& lit, double wait) {
  constexpr double clipped_share = 0.2;
  constexpr double clear_share = 0.01;
  // Under this the picture is at the bottom because it has no noise and no offset, and nothing is lost.
  constexpr int least_worth_lifting = 3;
  constexpr int highest_black_code = 116;
  const cv::Mat1f black = photograph(bench, bench.filled(0), waits_after_white * wait);
  double bottom = 0;
  cv::minMaxLoc(black, &bottom, nullptr, nullptr, nullptr, lit);
  const double videos_black = 16.0 / 235 * bench.curve.ceiling;
  const auto share_at_bottom = [&](const cv::Mat1f& counts) {
    return cv::countNonZero((counts <= bottom) & lit) / static_cast<double>(cv::countNonZero(lit));
  };
  if ((bottom > 0 && std::abs(bottom - videos_black) > 0.5) || share_at_bottom(black) < clipped_share) return 0;
  for (const int code : trial_codes) {
    if (code > highest_black_code) break;
    if (share_at_bottom(photograph(bench, bench.filled(code), wait)) < clear_share)
      return code < least_worth_lifting ? 0 : code;
  }
  throw BenchError(fmt::format("the camera takes the display's levels up to {} for black", highest_black_code),
                   "Raise its black level, which some cameras call brightness.");
}

CameraCurve measure_curve(const BenchPorts& bench, const PatchCores& cores, double wait) {
  // A gamma of 1.07 gives this.
  constexpr double linear_misfit = 0.024;
  constexpr int finest = 16;
  const cv::Size display = bench.display.display_facts().size();
  const auto sets_in = [&](const cv::Mat1f& counts) {
    return BothSets{spread_of(counts, cores.first, bench.range()), spread_of(counts, cores.second, bench.range())};
  };
  StripeTrials trials{sets_in(photograph(bench, bench.filled(0), waits_after_white * wait, frames_per_level))};
  for (const int code : {40, 72, 116, 176, 236}) {
    if (code < bench.black_code + 20) continue;
    const cv::Mat1f even = photograph(bench, even_patches(bench, code), wait, frames_per_level);
    if (saturates(bench, even, cores.both())) break;
    trials.levels.emplace_back(sets_in(even),
                               sets_in(photograph(bench, patches(display, code, code, true), wait, frames_per_level)));
  }
  if (!(trials.misfit(bench.curve) > linear_misfit)) return bench.curve;
  CameraCurve curve = best_curve(trials, bench.curve);
  const double black = trials.black.light({}).mean();
  const double slope = (light_of(curve, black + 1 / bench.range()) - light_of(curve, black)) * bench.range();
  curve.fineness = cvRound(1 / std::clamp(slope, 1.0 / finest, 1.0));
  return curve;
}

std::vector<double> measure_response(const BenchPorts& bench, const PatchCores& cores, double wait) {
  constexpr int fewest_codes = 96;
  const cv::Mat1b mask = cores.both();
  const double black =
      cv::mean(photograph(bench, bench.filled(0), waits_after_white * wait, frames_per_level), mask)[0];
  std::vector<Vector2> samples{Vector2(bench.black_code, 0)};
  for (const int code : trial_codes) {
    if (code <= bench.black_code) continue;
    const cv::Mat1f counts = photograph(bench, even_patches(bench, code), wait, frames_per_level);
    if (saturates(bench, counts, mask)) break;
    samples.emplace_back(code, std::max(samples.back().y(), cv::mean(counts, mask)[0] - black));
  }
  if (samples.back().x() < fewest_codes || samples.back().y() <= 0) {
    throw BenchError(fmt::format("the camera saturates above level {} of the display's 255", samples.back().x()),
                     "Shorten the exposure, or dim the display with a filter.");
  }

  const double pedestal = samples.back().y() / (std::pow(samples.back().x() / std::max(bench.black_code, 1), 2) - 1);
  return interpolated_response(samples, bench.black_code > 0 ? pedestal : 0);
}

}  // namespace starloop
