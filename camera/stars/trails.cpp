#include "camera/stars/trails.hpp"

#include <algorithm>
#include <cmath>

#include <opencv2/imgproc.hpp>

#include "camera/stars/candidates.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr std::size_t brightest_judged = 15;
constexpr double squeezed_length_px = 2.6;

/// The light about the mean, as sums.
struct Blob {
  double light = 0;
  Vector2 first = Vector2::Zero();
  Matrix2 second = Matrix2::Zero();
  int area = 0;

  /// The difference of its two variances, at twice its angle.
  Vector2 elongation() const {
    const Matrix2 spread = second / light - first * first.transpose() / square(light);
    return {spread(0, 0) - spread(1, 1), 2 * spread(0, 1)};
  }
};

/// Above the local sky, in the middle of a large picture.
cv::Mat1f light_above_sky(const cv::Mat1w& pixels) {
  constexpr int largest_side_px = 1200;
  constexpr int sky_width_px = 41;
  const cv::Size size(std::min(pixels.cols, largest_side_px), std::min(pixels.rows, largest_side_px));
  const cv::Mat1f middle(pixels({cv::Point((pixels.size() - size) / 2), size}));
  cv::Mat1f light;
  cv::Mat1f sky;
  cv::GaussianBlur(middle, light, {5, 5}, 0);
  cv::blur(middle, sky, {sky_width_px, sky_width_px});
  return light - sky;
}

std::vector<Blob> blobs_in(const cv::Mat1f& light) {
  constexpr double threshold_sigmas = 4;
  constexpr float least_noise = 0.1F;
  constexpr std::size_t stride = 97;
  std::vector<float> sizes;
  for (std::size_t index = 0; index < light.total(); index += stride) sizes.push_back(std::abs(light[0][index]));
  cv::Mat1i labels;
  std::vector<Blob> blobs(
      cv::connectedComponents(light > threshold_sigmas * sigma_per_mad * std::max(median(sizes), least_noise), labels));
  for (int row = 0; row < light.rows; ++row) {
    for (int column = 0; column < light.cols; ++column) {
      if (labels(row, column) == 0) continue;
      Blob& blob = blobs[labels(row, column)];
      const Vector2 place(column, row);
      blob.light += light(row, column);
      blob.first += light(row, column) * place;
      blob.second += light(row, column) * place * place.transpose();
      ++blob.area;
    }
  }
  std::erase_if(blobs, [](const Blob& blob) { return blob.area < 12 || blob.area > square(widest_spot_px) / 2; });
  return blobs;
}

}  // namespace

bool looks_trailed(std::span<const Spot> spots) {
  std::size_t judged = 0;
  std::size_t elongated = 0;
  for (const Spot& spot : spots) {
    if (spot.kind == SpotKind::hot_pixel) continue;
    elongated += spot.is_elongated ? 1 : 0;
    if (++judged == brightest_judged) break;
  }
  return 4 * elongated > judged;
}

std::optional<Vector2> measure_trail(const Image& image) {
  constexpr std::ptrdiff_t fewest_alike = 3;
  std::vector<Blob> blobs = blobs_in(light_above_sky(image.pixels));
  std::ranges::sort(blobs, std::greater(), &Blob::light);
  std::vector<Vector2> elongations(std::min(blobs.size(), brightest_judged));
  std::ranges::transform(std::span(blobs).first(elongations.size()), elongations.begin(), &Blob::elongation);
  // An even line of length L has a variance of L^2 / 12.
  std::erase_if(elongations, [](const Vector2& one) { return 12 * one.norm() < square(shortest_trail_px); });
  const auto alike = [&elongations](const Vector2& one) {
    return std::ranges::count_if(elongations,
                                 [&one](const Vector2& other) { return (other - one).norm() < 0.4 * one.norm(); });
  };
  const auto best = std::ranges::max_element(elongations, {}, alike);
  if (best == elongations.end() || alike(*best) < fewest_alike) return std::nullopt;
  const double angle = std::atan2(best->y(), best->x()) / 2;
  return std::sqrt(12 * best->norm()) * Vector2(std::cos(angle), std::sin(angle));
}

std::vector<Spot> detect_trails(const Image& image, const Vector2& trail, DetectionOptions options) {
  if (std::abs(trail.y()) > std::abs(trail.x())) {
    std::vector<Spot> spots = detect_trails({cv::Mat1w(image.pixels.t()), image.white}, trail.reverse(), options);
    for (Spot& spot : spots) {
      spot.pixel.reverseInPlace();
      spot.trail_axis.reverseInPlace();
    }
    return spots;
  }
  // Means of 8-bit counts need finer steps.
  const int gain = std::clamp(Image{}.white / image.white, 1, 4);
  const cv::Size size = image.pixels.size();
  const double slope = trail.y() / trail.x();
  const double first_row = std::min(0.0, -slope * size.width);
  cv::Mat1w sheared;
  cv::warpAffine(image.pixels * gain, sheared, cv::Matx23d(1, 0, 0, slope, 1, first_row),
                 {size.width, size.height + cvCeil(std::abs(slope) * size.width)},
                 cv::INTER_LINEAR | cv::WARP_INVERSE_MAP, cv::BORDER_REFLECT);
  const int columns = std::clamp(cvRound(size.width * squeezed_length_px / std::abs(trail.x())), 1, size.width);
  const double squeeze = 1.0 * size.width / columns;
  Image round{{}, gain * image.white};
  cv::resize(sheared, round.pixels, {columns, sheared.rows}, 0, 0, cv::INTER_AREA);
  options.electrons_per_count *= squeeze / gain;

  std::vector<Spot> spots = detect_spots(round, options);
  const double secant = std::hypot(1.0, slope);
  for (Spot& spot : spots) {
    const double x = (spot.pixel.x() + 0.5) * squeeze - 0.5;
    spot.pixel = {x, spot.pixel.y() + first_row + slope * x};
    spot.sigma_px /= secant;
    spot.trail_factor = std::max(1.0, squeeze * square(secant));
    spot.trail_axis = trail.normalized();
    spot.counts *= squeeze / gain;
  }
  // A trail that leaves the picture has its middle elsewhere.
  const Vector2 margin = trail.cwiseAbs() / 2 + Vector2::Ones();
  const cv::Rect2d whole(margin.x(), margin.y(), size.width - 1 - 2 * margin.x(), size.height - 1 - 2 * margin.y());
  std::erase_if(spots, [&whole](const Spot& spot) { return !whole.contains({spot.pixel.x(), spot.pixel.y()}); });
  return spots;
}

}  // namespace starloop
