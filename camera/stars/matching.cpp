#include "camera/stars/matching.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <boost/math/special_functions/gamma.hpp>
#include <fmt/core.h>

#include "camera/stars/places.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr double highest_false_match_probability = 1e-6;
constexpr std::size_t most_stars = 400;
static_assert(most_stars <= Places::most);
constexpr int most_rounds = 8;
constexpr std::size_t least_head_start = 40;
constexpr double least_residual_limit_px = 1.2;
constexpr double gate_sigmas = 4;
constexpr double narrowest_gate_px = 1;
// A star is left for a later round while its gate would catch an unrelated spot this often.
constexpr double most_strays_in_gate = 0.15;
// The fit can bring this many stars into place whatever they are.
constexpr int free_matches = 4;

double spots_per_pixel(std::size_t spots, const Lens& lens) {
  return static_cast<double>(spots) / (static_cast<double>(lens.width) * lens.height);
}

/// A neighbour of similar brightness within the blur drags the centroid off both stars.
bool is_blended(const PredictedStar& star, std::span<const PredictedStar> all, const Places& places,
                const StarCatalogue& catalogue, const Spot& spot) {
  constexpr double harmless_shift_px = 0.1;
  const double reach = 4 * std::max(1.0, spot.width_px);
  return places.count_within(star.pixel, reach, all.size()) > 1 &&
         std::ranges::any_of(all, [&](const PredictedStar& other) {
           const double apart_squared = (other.pixel - star.pixel).squaredNorm();
           if (other.star == star.star || apart_squared > square(reach)) return false;
           const double share =
               1 / (1 + std::pow(10, 0.4 * (catalogue[other.star].magnitude - catalogue[star.star].magnitude)));
           return share * std::sqrt(apart_squared) > harmless_shift_px;
         });
}

/// How far down the list of spots the matched ones stand, which is further the more false stars there are.
std::size_t typical_rank(std::span<const StarMatch> matches, std::span<const Spot> spots) {
  std::vector<std::size_t> ranks{0};
  for (const StarMatch& match : matches)
    ranks.push_back(std::ranges::find(spots, match.spot.pixel, &Spot::pixel) - spots.begin());
  return median(ranks);
}

/// A true cluster and a few false matches can pass the test of chance together, with a lens bent to suit them. Stars
/// that really fit lie well within their own width of their places.
bool fits_closely(const Attitude& attitude) {
  Moments widths;
  for (const StarMatch& match : attitude.matches) widths.add(match.spot.width_px);
  return residual_rms_px(attitude) < std::max(least_residual_limit_px, widths.mean());
}

std::vector<StarMatch> match_within_gates(const Attitude& attitude, std::span<const PredictedStar> predicted,
                                          std::span<const Spot> spots, const Places& places,
                                          const StarCatalogue& catalogue, std::size_t head_start) {
  const Places predicted_places(predicted);
  std::vector<StarMatch> matches;
  matches.reserve(spots.size());
  std::vector<bool> taken(spots.size());
  for (std::size_t rank = 0; rank < predicted.size(); ++rank) {
    const PredictedStar& star = predicted[rank];
    // A star is matched only to spots of about its own rank or brighter. With so few rivals, a bright one's gate can be
    // wide.
    const std::size_t candidates = std::min(spots.size(), head_start + 4 * rank);
    const std::size_t index = places.nearest(star.pixel, candidates);
    const Spot& nearest = spots[index];
    const double miss = (nearest.pixel - star.pixel).norm();
    const double widest = std::sqrt(most_strays_in_gate / (pi * spots_per_pixel(candidates, attitude.lens)));
    if (miss > widest || taken[index]) continue;
    const double variance = pixel_covariance(attitude, attitude.camera_from_icrf * star.direction).trace() +
                            square(attitude.extra_scatter_px) + square(nearest.sigma_px);
    const double gate = std::max(narrowest_gate_px, gate_sigmas * std::sqrt(variance));
    if (gate > 2 * widest || miss > gate || is_blended(star, predicted, predicted_places, catalogue, nearest)) continue;
    taken[index] = true;
    matches.push_back({nearest, star.star, star.direction});
  }
  return matches;
}

/// Compares the brightest stars with the brightest spots, and counts coincidences against chance. Spots are taken to
/// be as dense as they are around each star, or else any cluster would match any other.
double chance_of_coincidences(std::span<const PredictedStar> predicted, std::span<const Spot> spots,
                              const Places& places, const Lens& lens, double radius) {
  const double neighbourhood = std::max(0.04 * lens.width, 5 * radius);
  std::vector<bool> taken(spots.size());
  int coincidences = 0;
  double expected = 0;
  for (const PredictedStar& star : predicted) {
    const std::size_t index = places.nearest(star.pixel, spots.size());
    const bool found = !taken[index] && (spots[index].pixel - star.pixel).squaredNorm() < square(radius);
    if (found) taken[index] = true;
    const int neighbours = places.count_within(star.pixel, neighbourhood, spots.size()) - (found ? 1 : 0);
    coincidences += found ? 1 : 0;
    expected += std::max(pi * square(radius) * spots_per_pixel(spots.size(), lens),
                         neighbours * square(radius / neighbourhood));
  }
  return poisson_tail(coincidences - free_matches, expected);
}

double false_match_probability(const Attitude& attitude, std::span<const PredictedStar> predicted,
                               std::span<const Spot> spots, const Places& places) {
  const double radius = std::max(narrowest_gate_px, 2.5 * residual_rms_px(attitude));
  double least = 1;
  int depths = 0;
  for (std::size_t depth = 25; depth <= most_stars; depth *= 2, ++depths) {
    if (depths > 0 && (depth / 2 >= std::max(predicted.size(), spots.size()) || least < 1e-30)) continue;
    least = std::min(least,
                     chance_of_coincidences(predicted.first(std::min(depth, predicted.size())),
                                            spots.first(std::min(depth, spots.size())), places, attitude.lens, radius));
  }
  return least * depths;
}

void project_again(std::vector<PredictedStar>& predicted, const Attitude& attitude) {
  std::erase_if(predicted, [&attitude](PredictedStar& star) {
    const auto pixel = project(attitude.lens, attitude.camera_from_icrf * star.direction);
    if (pixel) star.pixel = *pixel;
    return !pixel || !is_in_image(attitude.lens, *pixel);
  });
}

}  // namespace

std::vector<PredictedStar> predict_stars(const StarSky& sky, const Matrix3& camera_from_icrf, const Lens& lens,
                                         std::size_t most) {
  std::vector<PredictedStar> predicted;
  predicted.reserve(std::min(most, most_stars));
  const double reach = field_radius(lens) + (sky.observer ? largest_star_shift : 0);
  // Enough of the catalogue to fill the list where the sky is at half its mean density.
  const double sky_share = static_cast<double>(lens.width) * lens.height / square(lens.focal_px) / (4 * pi);
  const auto brightest = static_cast<std::size_t>(std::min(1e9, 2 * static_cast<double>(most) / sky_share));
  for (const StarId star : sky.catalogue.cone(camera_from_icrf.row(2), reach, brightest)) {
    const Vector3 direction = sky.direction(star);
    const auto pixel = project(lens, camera_from_icrf * direction);
    if (pixel && is_in_image(lens, *pixel)) predicted.push_back({star, direction, *pixel});
    if (predicted.size() == most) break;
  }
  return predicted;
}

double poisson_tail(int count, double expected) {
  namespace policies = boost::math::policies;
  return count <= 0 ? 1
                    : boost::math::gamma_p(count, expected, policies::make_policy(policies::promote_double<false>()));
}

Result<Attitude> confirm_attitude(Attitude seed, std::span<const Spot> stars, const StarSky& sky,
                                  const Calibration& prior, double guesses) {
  stars = stars.first(std::min(stars.size(), most_stars));
  const std::size_t star_count = std::min(most_stars, 30 + 2 * stars.size());
  const std::size_t head_start = least_head_start + 2 * typical_rank(seed.matches, stars);
  Result<Attitude> attitude = fit_attitude(std::move(seed), prior);
  const Places places(stars);
  std::vector<PredictedStar> predicted;
  for (int round = 0; attitude && round < most_rounds; ++round) {
    const std::size_t before = attitude->matches.size();
    // A seed's fit may be far out at the image's edge. After one round, the stars in view hardly change.
    if (round < 2) {
      predicted = predict_stars(sky, attitude->camera_from_icrf, attitude->lens, star_count);
    } else {
      project_again(predicted, *attitude);
    }
    attitude->matches = match_within_gates(*attitude, predicted, stars, places, sky.catalogue, head_start);
    attitude = fit_attitude(std::move(*attitude), prior);
    if (attitude && attitude->matches.size() <= before + before / 50) break;
  }
  if (!attitude) return attitude;
  if (!fits_closely(*attitude)) return Failure{"the matched stars lie too far from their places"};
  project_again(predicted, *attitude);
  attitude->false_match_probability =
      std::min(1.0, guesses * false_match_probability(*attitude, predicted, stars, places));
  if (attitude->false_match_probability > highest_false_match_probability) {
    return Failure{fmt::format("the best match, of {} stars, could be chance", attitude->matches.size())};
  }
  return attitude;
}

}  // namespace starloop
