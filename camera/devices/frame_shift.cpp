#include "camera/devices/frame_shift.hpp"

#include <algorithm>

#include <opencv2/imgproc.hpp>

#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr std::size_t fewest_moved_points = 5;

FrameShift least_squares_shift(std::span<const MovedPoint> points) {
  const auto count = static_cast<double>(points.size());
  MovedPoint mean{Vector2::Zero(), Vector2::Zero()};
  for (const auto& [from_centre, move] : points)
    mean = {mean.from_centre + from_centre / count, mean.move + move / count};
  double moment = 0;
  double inertia = 1;
  for (const auto& [from_centre, move] : points) {
    const Vector2 arm = from_centre - mean.from_centre;
    moment += arm.x() * move.y() - arm.y() * move.x();
    inertia += arm.squaredNorm();
  }
  FrameShift shift{.roll = moment / inertia};
  shift.px = mean.move - shift.move_at(mean.from_centre);
  double squares = 0;
  for (const auto& [from_centre, move] : points) squares += (move - shift.move_at(from_centre)).squaredNorm();
  const double variance = squares / (2 * count - 3);
  shift.roll_sigma = std::sqrt(variance / inertia);
  shift.sigma_px = std::hypot(std::sqrt(variance / count), shift.roll_sigma * mean.from_centre.norm());
  return shift;
}

/// The middle of the edge between a lit cell and the dark one beside it. Its other side may touch a lit cell.
std::optional<Vector2> place_of_edge(const cv::Mat& counts, const cv::Rect& lit, const cv::Rect& dark) {
  const int third = std::max(1, lit.width / 3);
  const cv::Point margin(third, -lit.height / 3);
  const cv::Rect both = lit | dark;
  const cv::Rect box = cv::Rect(both.tl() + margin, both.br() - margin) & cv::Rect({}, counts.size());
  if (box.width <= 2 * third) return std::nullopt;
  const cv::Mat1f light(counts(box));
  const double left = cv::mean(light.colRange(0, third))[0];
  const double right = cv::mean(light.colRange(box.width - third, box.width))[0];
  const cv::Moments above_dark = cv::moments(cv::Mat1f(light - std::min(left, right)));
  if (above_dark.m00 <= 0 || left == right || (left > right) != (lit.x < dark.x)) return std::nullopt;
  const double left_share = (cv::mean(light)[0] - right) / (left - right);
  return Vector2(box.x - 0.5 + left_share * box.width, box.y + above_dark.m01 / above_dark.m00);
}

}  // namespace

std::optional<FrameShift> fit_shift(std::span<const MovedPoint> points) {
  constexpr double outlier_medians = 4;
  if (points.size() < fewest_moved_points) return std::nullopt;
  const FrameShift rough = least_squares_shift(points);
  const auto miss_of = [&rough](const MovedPoint& point) {
    return (point.move - rough.move_at(point.from_centre)).norm();
  };
  std::vector<double> misses(points.size());
  std::ranges::transform(points, misses.begin(), miss_of);
  const double limit = outlier_medians * median(misses);
  std::vector<MovedPoint> kept;
  std::ranges::copy_if(points, std::back_inserter(kept),
                       [&](const MovedPoint& point) { return miss_of(point) <= limit; });
  return least_squares_shift(kept);
}

MarkFollower::Places MarkFollower::places_in(const cv::Mat& counts, int code) const {
  const cv::Point step(cvRound(last_shift_.x()), cvRound(last_shift_.y()));
  Places places{};
  for (int cell = 0; cell < frame_code_cells; ++cell) {
    if (!is_lit(code, cell)) continue;
    const auto place =
        place_of_edge(counts, code_cell(window_, cell) + step, code_cell(window_, dark_cell_beside(cell)) + step);
    if (place) places[cell] = *place - centre_of(counts.size());
  }
  return places;
}

void MarkFollower::learn(const Places& seen, const FrameShift& shift) {
  for (int cell = 0; cell < frame_code_cells; ++cell) {
    if (seen[cell] && !homes_[cell]) homes_[cell] = *seen[cell] - shift.move_at(*seen[cell]);
  }
  last_shift_ = shift.px;
}

void MarkFollower::anchor(const cv::Mat& counts, int code, const FrameShift& shift) {
  last_shift_ = shift.px;
  learn(places_in(counts, code), shift);
}

std::optional<FrameShift> MarkFollower::measure(const cv::Mat& counts, int code) {
  const Places seen = places_in(counts, code);
  if (homes_ == Places{}) learn(seen, {});
  std::vector<MovedPoint> points;
  for (int cell = 0; cell < frame_code_cells; ++cell) {
    if (seen[cell] && homes_[cell]) points.push_back({*homes_[cell], *seen[cell] - *homes_[cell]});
  }
  std::optional<FrameShift> shift = fit_shift(points);
  if (shift) learn(seen, *shift);
  return shift;
}

}  // namespace starloop
