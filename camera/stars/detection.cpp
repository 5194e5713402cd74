#include "camera/stars/detection.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include <opencv2/imgproc.hpp>

#include "camera/stars/centroid.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr std::size_t most_candidates = 3000;
// The first test is the noisier, so it must be the more lenient.
constexpr double first_threshold_share = 0.7;

/// A colour or compressed picture has noise that neighbouring pixels share, and which a star's filter therefore keeps.
float excess_noise(const Image& image, std::span<const Candidate> probes) {
  // Only the upper side counts: it makes the false detections, and the lower may be clipped.
  constexpr double upper_share = 0.9;
  constexpr double upper_sigmas = 1.2816;
  const double beyond_chance = 1 + 3 / std::sqrt(static_cast<double>(probes.size()));
  std::vector<double> sigmas(probes.size());
  std::ranges::transform(probes, sigmas.begin(),
                         [&image](const Candidate& probe) { return significance_of(image, probe); });
  const double excess = quantile(sigmas, upper_share) / upper_sigmas;
  return excess > beyond_chance ? static_cast<float>(excess) : 1;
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

/// Demosaicing spreads a hot pixel to a star's width, but leaves it centred on its pixel, as few stars are.
void mark_spread_hot_pixels(std::vector<Spot>& spots) {
  constexpr double reach_px = 0.08;
  constexpr double most_share_by_chance = 0.15;
  constexpr std::ptrdiff_t fewest = 8;
  const auto is_centred = [](const Spot& spot) {
    const Vector2 nearest(cvRound(spot.pixel.x()), cvRound(spot.pixel.y()));
    return spot.kind == SpotKind::star && (spot.pixel - nearest).squaredNorm() < square(reach_px);
  };
  const auto centred = std::ranges::count_if(spots, is_centred);
  const auto stars = std::ranges::count(spots, SpotKind::star, &Spot::kind);
  if (static_cast<double>(centred - fewest) < most_share_by_chance * static_cast<double>(stars)) return;
  for (Spot& spot : spots) spot.kind = is_centred(spot) ? SpotKind::hot_pixel : spot.kind;
}

}  // namespace

std::vector<Spot> detect_spots(const Image& image, const DetectionOptions& options) {
  if (options.binning > 1) return detect_binned(image, options);
  if (std::min(image.pixels.rows, image.pixels.cols) < narrowest_image_px) return {};
  auto [candidates, probes] = find_candidates(image, first_threshold_share * options.threshold_sigma);
  const float excess = excess_noise(image, probes);
  for (Candidate& one : candidates) one.noise *= excess;
  std::erase_if(candidates,
                [&](const Candidate& one) { return significance_of(image, one) < options.threshold_sigma; });
  if (candidates.size() > most_candidates) {
    std::ranges::stable_sort(candidates, std::greater(), &Candidate::strength);
    candidates.resize(most_candidates);
  }
  std::vector<Spot> spots;
  spots.reserve(candidates.size());
  for (const Candidate& candidate : candidates) {
    if (const auto spot = measure_spot(image, candidate, options.electrons_per_count)) spots.push_back(*spot);
  }
  if (options.may_be_demosaiced) mark_spread_hot_pixels(spots);
  std::ranges::sort(spots, std::greater(), &Spot::counts);
  return spots;
}

std::vector<Spot> stars_among(std::vector<Spot> spots) {
  std::erase_if(spots, [](const Spot& spot) { return spot.kind != SpotKind::star; });
  return spots;
}

}  // namespace starloop
