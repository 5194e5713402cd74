#include "camera/stars/centroid.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int ring_gap_px = 3;
constexpr double narrowest_window_px = 1;
constexpr int most_window_moves = 12;
constexpr double settled_px = 1e-3;
// A centred Gaussian of 0.37 px gives each neighbour this share of its peak; a hot pixel gives none.
constexpr double least_neighbour_share = 0.1;
constexpr double least_snr = 4;
constexpr double most_elongation = 3;

struct Background {
  Vector2 origin;
  double level = 0;
  Vector2 slope;
  double scatter = 0;

  double at(int column, int row) const { return level + slope.dot(Vector2(column, row) - origin); }
};

/// The mean of the middle half: proof against a neighbouring star, and finer than a median of whole counts.
double middle_mean(std::vector<double> values) {
  std::ranges::sort(values);
  const std::size_t skipped = values.size() / 4;
  double sum = 0;
  for (std::size_t index = skipped; index < values.size() - skipped; ++index) sum += values[index];
  return sum / static_cast<double>(values.size() - 2 * skipped);
}

/// A plane through the four sides of `ring`.
Background fit_background(const cv::Mat1w& pixels, const cv::Rect& ring) {
  const std::array sides{cv::Rect(ring.x, ring.y, 1, ring.height), cv::Rect(ring.br().x - 1, ring.y, 1, ring.height),
                         cv::Rect(ring.x, ring.y, ring.width, 1), cv::Rect(ring.x, ring.br().y - 1, ring.width, 1)};
  const auto along = [](const cv::Rect& side, const auto& value_at) {
    std::vector<double> values;
    values.reserve(side.area());
    for (int row = side.y; row < side.br().y; ++row) {
      for (int column = side.x; column < side.br().x; ++column) values.push_back(value_at(column, row));
    }
    return values;
  };
  std::array<double, 4> levels{};
  std::ranges::transform(sides, levels.begin(), [&](const cv::Rect& side) {
    return middle_mean(along(side, [&](int column, int row) { return pixels(row, column); }));
  });
  Background plane{Vector2(ring.x + (ring.width - 1) / 2.0, ring.y + (ring.height - 1) / 2.0),
                   (levels[0] + levels[1] + levels[2] + levels[3]) / 4,
                   Vector2((levels[1] - levels[0]) / (ring.width - 1), (levels[3] - levels[2]) / (ring.height - 1))};
  std::vector<double> misses;
  for (const cv::Rect& side : sides) {
    const auto more =
        along(side, [&](int column, int row) { return std::abs(pixels(row, column) - plane.at(column, row)); });
    misses.insert(misses.end(), more.begin(), more.end());
  }
  constexpr double one_sigma_share = 0.683;
  plane.scatter = quantile(misses, one_sigma_share);
  return plane;
}

/// Light above the background; rows are y.
using Stamp = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

struct WindowSums {
  double light = 0;
  Vector2 mean_offset = Vector2::Zero();
  Matrix2 spread = Matrix2::Zero();
};

WindowSums window_sums(const Stamp& stamp, const Vector2& centre, double window) {
  const auto weights = [window](Eigen::Index count, double middle) {
    Eigen::MatrixX3d powers(count, 3);
    for (Eigen::Index index = 0; index < count; ++index) {
      const double offset = static_cast<double>(index) - middle;
      powers.row(index) = std::exp(-0.5 * square(offset / window)) * Vector3(1, offset, square(offset));
    }
    return powers;
  };
  const Eigen::MatrixX3d by_row = stamp.lazyProduct(weights(stamp.cols(), centre.x()));
  const Matrix3 moments = weights(stamp.rows(), centre.y()).transpose().lazyProduct(by_row);
  WindowSums sums{moments(0, 0), Vector2(moments(0, 1), moments(1, 0)) / moments(0, 0)};
  sums.spread << moments(0, 2), moments(1, 1), moments(1, 1), moments(2, 0);
  sums.spread /= sums.light;
  return sums;
}

/// The variance of a Gaussian, from what is left of it under a Gaussian window.
double unwindowed(double variance, double window) {
  const double share = std::clamp(variance / square(window), 0.05, 0.9);
  return square(window) * share / (1 - share);
}

bool is_hot_pixel(const Stamp& stamp, Eigen::Index row, Eigen::Index column) {
  const double neighbours =
      stamp(row - 1, column) + stamp(row + 1, column) + stamp(row, column - 1) + stamp(row, column + 1);
  return neighbours / 4 < least_neighbour_share * stamp(row, column);
}

bool is_elongated(const Matrix2& spread, double window) {
  const double half_gap = std::hypot((spread(0, 0) - spread(1, 1)) / 2, spread(0, 1));
  const double longest = unwindowed(spread.trace() / 2 + half_gap, window);
  return longest > square(most_elongation) * std::max(unwindowed(spread.trace() / 2 - half_gap, window), 0.5);
}

}  // namespace

std::optional<Spot> measure_spot(const Image& image, const cv::Rect& box, double noise, double electrons_per_count) {
  const cv::Rect inner = box & cv::Rect(1, 1, image.pixels.cols - 2, image.pixels.rows - 2);
  if (inner != box) return std::nullopt;
  const cv::Rect ring = (box - cv::Point(ring_gap_px, ring_gap_px) + cv::Size(2 * ring_gap_px, 2 * ring_gap_px)) &
                        cv::Rect({}, image.pixels.size());
  const Background background = fit_background(image.pixels, ring);
  Stamp stamp(ring.height, ring.width);
  for (int row = 0; row < ring.height; ++row) {
    for (int column = 0; column < ring.width; ++column) {
      stamp(row, column) = image.pixels(ring.y + row, ring.x + column) - background.at(ring.x + column, ring.y + row);
    }
  }
  const cv::Point corner = box.tl() - ring.tl();
  const auto core = stamp.block(corner.y, corner.x, box.height, box.width);
  cv::Point top;
  const double peak = core.maxCoeff(&top.y, &top.x);
  if (peak <= 0) return std::nullopt;

  // The part above half the peak gives the first centre, and the window's size.
  Vector2 centre = Vector2::Zero();
  double area = 0;
  for (int row = 0; row < box.height; ++row) {
    for (int column = 0; column < box.width; ++column) {
      if (core(row, column) < peak / 2) continue;
      centre += Vector2(corner.x + column, corner.y + row);
      ++area;
    }
  }
  centre /= area;
  const double window = std::max(narrowest_window_px, std::sqrt(area / (2 * pi * std::numbers::ln2)));

  WindowSums sums;
  double variance = 0;
  for (int move = 0; move < most_window_moves; ++move) {
    sums = window_sums(stamp, centre, window);
    if (!(sums.light > 0)) return std::nullopt;
    variance = unwindowed(sums.spread.trace() / 2, window);
    // The window pulls the mean toward itself by a known factor; undoing that speeds the search.
    centre += std::min(2.0, 1 + variance / square(window)) * sums.mean_offset;
    if (sums.mean_offset.norm() < settled_px) break;
  }

  const double gain = 1 + variance / square(window);
  const double counts = sums.light * gain;
  const double local_noise = std::max(noise, background.scatter);
  const double sky_variance = pi / 2 * square(local_noise * square(window * gain) / counts);
  const double shot_variance =
      electrons_per_count > 0 ? variance * square(square(gain) / (2 * gain - 1)) / (counts * electrons_per_count) : 0;
  Spot spot{.pixel = centre + Vector2(ring.x, ring.y),
            .sigma_px = std::sqrt(sky_variance + shot_variance),
            .counts = counts,
            .width_px = std::sqrt(variance),
            .saturated = image.pixels(box.tl() + top) >= image.white};
  const double snr = sums.light / (local_noise * window * std::sqrt(pi));
  const bool wandered =
      !cv::Rect2d(box.x - 1, box.y - 1, box.width + 1, box.height + 1).contains({spot.pixel.x(), spot.pixel.y()});
  if (is_hot_pixel(stamp, corner.y + top.y, corner.x + top.x)) {
    spot.kind = SpotKind::hot_pixel;
  } else if (snr < least_snr || wandered || is_elongated(sums.spread, window)) {
    spot.kind = SpotKind::clutter;
  }
  return spot;
}

}  // namespace starloop
