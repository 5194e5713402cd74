#include "camera/stars/detection.hpp"

#include <algorithm>
#include <cmath>

#include <opencv2/imgproc.hpp>

#include "camera/stars/centroid.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int tile_px = 64;
constexpr int tile_sample_step = 4;
constexpr int sky_box_px = 15;
constexpr int widest_spot_px = 48;
constexpr std::size_t most_candidates = 3000;
// What is left of white noise after the 5 x 5 binomial filter, less the box mean.
constexpr double filter_noise_gain = 0.265;
// Rounding to whole counts leaves this much noise even in a sky that is clipped to black.
constexpr double least_pixel_noise = 0.4;

/// The image smoothed to a star's width, less the sky around.
cv::Mat1f band_pass(const cv::Mat1w& pixels) {
  // Reused, since fresh pages cost more than the filters.
  thread_local cv::Mat1f stars;
  thread_local cv::Mat1f sky;
  const cv::Mat1f binomial = cv::Mat1f({1, 4, 6, 4, 1}) / 16;
  cv::sepFilter2D(pixels, stars, CV_32F, binomial, binomial);
  cv::boxFilter(pixels, sky, CV_32F, {sky_box_px, sky_box_px});
  cv::subtract(stars, sky, stars);
  return stars;
}

struct Tiles {
  cv::Mat1f level;
  cv::Mat1f noise;
  cv::Size image_size;

  cv::Rect area(int row, int column) const {
    return {cv::Point(column * image_size.width / level.cols, row * image_size.height / level.rows),
            cv::Point((column + 1) * image_size.width / level.cols, (row + 1) * image_size.height / level.rows)};
  }
  double noise_at(const cv::Point& pixel) const {
    return noise(pixel.y * noise.rows / image_size.height, pixel.x * noise.cols / image_size.width);
  }
};

Tiles measure_tiles(const cv::Mat1f& filtered) {
  const cv::Size count(std::max(1, filtered.cols / tile_px), std::max(1, filtered.rows / tile_px));
  Tiles tiles{cv::Mat1f(count), cv::Mat1f(count), filtered.size()};
  std::vector<float> samples;
  for (int row = 0; row < count.height; ++row) {
    for (int column = 0; column < count.width; ++column) {
      const cv::Rect area = tiles.area(row, column);
      samples.clear();
      // An odd step down the rows samples every phase of a sensor's banding.
      for (int y = area.y; y < area.br().y; y += tile_sample_step + 1) {
        for (int x = area.x; x < area.br().x; x += tile_sample_step) samples.push_back(filtered(y, x));
      }
      // Only the upper side counts: it makes the false detections, and the lower may be clipped.
      constexpr double upper_share = 0.9;
      constexpr double upper_sigmas = 1.2816;
      const float level = quantile(samples, 0.5);
      const double noise = (quantile(samples, upper_share) - level) / upper_sigmas;
      tiles.level(row, column) = level;
      tiles.noise(row, column) = static_cast<float>(std::max(noise, least_pixel_noise * filter_noise_gain));
    }
  }
  // A tile that came out low by chance would let noise through.
  cv::Mat1f typical;
  cv::medianBlur(tiles.noise, typical, 3);
  typical.copyTo(tiles.noise, typical > tiles.noise);
  return tiles;
}

std::vector<cv::Rect> boxes_above(const cv::Mat1f& filtered, const Tiles& tiles, double threshold_sigma) {
  cv::Mat1b mask(filtered.size());
  for (int row = 0; row < tiles.level.rows; ++row) {
    for (int column = 0; column < tiles.level.cols; ++column) {
      const cv::Rect area = tiles.area(row, column);
      const double threshold = tiles.level(row, column) + threshold_sigma * tiles.noise(row, column);
      cv::compare(filtered(area), threshold, mask(area), cv::CMP_GT);
    }
  }
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(mask, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  std::vector<cv::Rect> boxes;
  for (const auto& outline : outlines) {
    const cv::Rect box = cv::boundingRect(outline);
    if (std::max(box.width, box.height) <= widest_spot_px) boxes.push_back(box);
  }
  if (boxes.size() > most_candidates) {
    const auto strength = [&](const cv::Rect& box) { return filtered((box.tl() + box.br()) / 2); };
    std::ranges::stable_sort(boxes, std::greater(), strength);
    boxes.resize(most_candidates);
  }
  return boxes;
}

std::vector<Spot> detect_binned(const Image& image, DetectionOptions options) {
  const int binning = std::exchange(options.binning, 1);
  const cv::Size size = image.pixels.size() / binning;
  if (size.empty()) return {};
  Image binned{{}, image.white};
  cv::resize(image.pixels(cv::Rect({}, size * binning)), binned.pixels, size, 0, 0, cv::INTER_AREA);
  options.electrons_per_count *= square(binning);
  std::vector<Spot> spots = detect_spots(binned, options);
  for (Spot& spot : spots) {
    spot.pixel = (spot.pixel.array() + 0.5) * binning - 0.5;
    spot.sigma_px *= binning;
    spot.width_px *= binning;
    spot.counts *= square(binning);
  }
  return spots;
}

}  // namespace

std::vector<Spot> detect_spots(const Image& image, const DetectionOptions& options) {
  if (options.binning > 1) return detect_binned(image, options);
  if (std::min(image.pixels.rows, image.pixels.cols) < sky_box_px) return {};
  const cv::Mat1f filtered = band_pass(image.pixels);
  const Tiles tiles = measure_tiles(filtered);
  std::vector<Spot> spots;
  for (const cv::Rect& box : boxes_above(filtered, tiles, options.threshold_sigma)) {
    const double noise = tiles.noise_at(box.tl()) / filter_noise_gain;
    if (const auto spot = measure_spot(image, box, noise, options.electrons_per_count)) spots.push_back(*spot);
  }
  std::ranges::stable_sort(spots, std::greater(), &Spot::counts);
  return spots;
}

std::vector<Spot> stars_among(std::vector<Spot> spots) {
  std::erase_if(spots, [](const Spot& spot) { return spot.kind != SpotKind::star; });
  return spots;
}

}  // namespace starloop
