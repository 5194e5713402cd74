#include "camera/stars/matching.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <boost/math/special_functions/gamma.hpp>
#include <fmt/core.h>

#include "camera/stars/absences.hpp"
#include "camera/stars/places.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr double highest_false_match_probability = 1e-6;
static_assert(most_matched_stars <= Places::most);
constexpr int most_rounds = 10;
constexpr std::size_t first_round_stars = 30;
constexpr double any_focal_fraction = 0.5;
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
  const double reach = 4 * std::max(1.0, spot.width_px) + spot.trail_factor - 1;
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
    if (miss > narrowest_gate_px) {
      const double gate =
          gate_sigmas *
          std::sqrt(pixel_covariance(attitude, attitude.camera_from_icrf * star.direction).trace() +
                    square(nearest.trail_factor) * (square(attitude.extra_scatter_px) + square(nearest.sigma_px)));
      if (gate > 2 * widest || miss > gate) continue;
    }
    if (is_blended(star, predicted, predicted_places, catalogue, nearest)) continue;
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
  const double radius =
      std::max(narrowest_gate_px, 2 * residual_rms_px(attitude) * std::hypot(0.75, spots.front().trail_factor));
  double least = 1;
  int depths = 0;
  for (std::size_t depth = 25; depth <= most_matched_stars; depth *= 2, ++depths) {
    if (depths > 0 && (depth / 2 >= std::max(predicted.size(), spots.size()) || least < 1e-30)) continue;
    least = std::min(least,
                     chance_of_coincidences(predicted.first(std::min(depth, predicted.size())),
                                            spots.first(std::min(depth, spots.size())), places, attitude.lens, radius));
  }
  return least * depths;
}

/// Whether even the corners are so well known that another round would find nothing more.
bool is_sure_everywhere(const Attitude& attitude) {
  constexpr double sure_px = 0.4;
  const Lens& lens = attitude.lens;
  const std::array corners{Vector2(0, 0), Vector2(lens.width, 0), Vector2(0, lens.height),
                           Vector2(lens.width, lens.height)};
  return std::ranges::all_of(corners, [&](const Vector2& corner) {
    return pixel_covariance(attitude, unproject(lens, corner)).trace() < square(sure_px);
  });
}

/// The same to third order in the angle, where tan(a) is a + a^3 / 3.
Lens in_other_model(Lens lens) {
  Distortion& d = lens.distortion;
  const double third = (lens.is_fisheye ? -1.0 : 1.0) / 3;
  d.k2 += 3 * third * d.k1 + (lens.is_fisheye ? 1.0 / 5 : 2.0 / 15);
  d.k1 += third;
  d.k3 = 0;
  lens.is_fisheye = !lens.is_fisheye;
  return lens;
}

Lens undistorted(const Lens& lens) {
  return {lens.width, lens.height, lens.focal_px, image_centre(lens), {}, lens.is_fisheye};
}

void project_again(std::vector<PredictedStar>& predicted, const Attitude& attitude) {
  std::erase_if(predicted, [&attitude](PredictedStar& star) {
    const auto pixel = project(attitude.lens, attitude.camera_from_icrf * star.direction);
    if (pixel) star.pixel = *pixel;
    return !pixel || !is_in_image(attitude.lens, *pixel);
  });
}

/// One way of explaining a picture.
struct Explanation {
  Attitude attitude;
  Absences absences;

  /// About the logarithm of how much likelier it makes the matched spots than chance does.
  double evidence(std::size_t spots) const {
    constexpr double finest_px = 0.03;
    const double area = pi * (square(residual_rms_px(attitude)) + square(finest_px));
    return static_cast<double>(attitude.matches.size()) * (-std::log(area * spots_per_pixel(spots, attitude.lens)) - 1);
  }
};

struct Matcher {
  std::span<const Spot> stars;
  const StarSky& sky;
  Places places;
  std::size_t head_start;

  Result<Explanation> grow(Attitude seed, const Calibration& prior) const {
    const std::size_t star_count = std::min(most_matched_stars, 30 + 2 * stars.size());
    Result<Attitude> attitude = fit_attitude(std::move(seed), prior, Effort::rough);
    std::vector<PredictedStar> predicted;
    for (int round = 0; attitude && round < most_rounds; ++round) {
      const std::size_t before = attitude->matches.size();
      // A seed's fit may be far out at the image's edge. After one round, the stars in view hardly change.
      if (round < 2) {
        predicted = predict_stars(sky, attitude->camera_from_icrf, attitude->lens,
                                  round == 0 ? std::min(star_count, 2 * before + first_round_stars) : star_count);
      } else {
        project_again(predicted, *attitude);
      }
      attitude->matches = match_within_gates(*attitude, predicted, stars, places, sky.catalogue, head_start);
      const bool is_last =
          round + 1 == most_rounds ||
          (round > 0 && (attitude->matches.size() <= before + before / 50 || is_sure_everywhere(*attitude)));
      attitude = fit_attitude(std::move(*attitude), prior, is_last ? Effort::full : Effort::rough);
      if (is_last) break;
    }
    if (!attitude) return attitude.failure();
    project_again(predicted, *attitude);
    attitude->false_match_probability = false_match_probability(*attitude, predicted, stars, places);
    const Absences absences = absences_of(*attitude, predicted, stars, sky.catalogue);
    return Explanation{std::move(*attitude), absences};
  }

  /// Tries the other model of lens, and then any smooth distortion. Each must earn its freedom. But where much of the
  /// picture has no stars to say, only the freer lens has an honest covariance.
  Explanation with_best_lens(Explanation best, Calibration prior) const {
    constexpr double narrowest_fisheye_radius = 25 * degree;
    constexpr double price_of_fisheye = 5;
    constexpr double price_of_freedom = 5;
    const auto offer = [&](const Lens& lens, const Calibration& other_prior, double price) {
      Attitude start = best.attitude;
      start.lens = lens;
      Result<Explanation> rival = grow(std::move(start), other_prior);
      if (!rival || rival->evidence(stars.size()) < best.evidence(stars.size()) + price) return;
      best = std::move(*rival);
      prior = other_prior;
    };
    const Lens other = in_other_model(best.attitude.lens);
    if (field_radius(best.attitude.lens) > narrowest_fisheye_radius &&
        std::abs(other.distortion.k1) < std::abs(best.attitude.lens.distortion.k1) + 0.1)
      offer(other, uncalibrated(undistorted(other), any_focal_fraction),
            other.is_fisheye ? price_of_fisheye : -price_of_fisheye);
    const Lens lens = best.attitude.lens;
    const Calibration freer = freely_distorted(undistorted(lens));
    const double found = best.absences.found_share();
    if (const double gain = gain_from(best.attitude, prior, freer); found < 0.85 || gain > 2 * price_of_freedom)
      offer(lens, freer, found < 0.7 || gain > 3 * price_of_freedom ? -2 * price_of_freedom : 0);
    return best;
  }
};

}  // namespace

std::vector<PredictedStar> predict_stars(const StarSky& sky, const Matrix3& camera_from_icrf, const Lens& lens,
                                         std::size_t most) {
  std::vector<PredictedStar> predicted;
  predicted.reserve(std::min(most, most_matched_stars));
  const double reach = field_radius(lens) + (sky.observer ? largest_star_shift : 0);
  // Enough of the catalogue to fill the list where the sky is at half its mean density.
  const double sky_share = solid_angle_of(lens) / (4 * pi);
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

Identification confirm_attitude(Attitude seed, std::span<const Spot> stars, const StarSky& sky,
                                const Calibration& prior, LensTrust trust, double guesses) {
  constexpr double worth_another_lens = 1e-2;
  stars = stars.first(std::min(stars.size(), most_matched_stars));
  const Matcher matcher{stars, sky, Places(stars), least_head_start + 2 * typical_rank(seed.matches, stars)};
  Result<Explanation> best = matcher.grow(std::move(seed), prior);
  if (!best) return {best.failure()};
  if (trust == LensTrust::guessed && guesses * best->attitude.false_match_probability < worth_another_lens)
    best = matcher.with_best_lens(std::move(*best), prior);

  auto& [attitude, absences] = *best;
  // Each bright star that is missing is a little evidence for chance.
  const double doubt = std::pow(10, std::clamp(absences.missing - absences.found, 0, 6));
  attitude.false_match_probability = std::min(1.0, guesses * doubt * attitude.false_match_probability);
  const std::size_t count = attitude.matches.size();
  if (attitude.false_match_probability > highest_false_match_probability)
    return {Failure{fmt::format("the best match, of {} stars, could be chance", count)}};
  if (!fits_closely(attitude))
    return {Failure{fmt::format("{} stars match, but lie {:.1f} px from their places under any lens that was tried",
                                count, residual_rms_px(attitude))},
            true};
  if (absences.are_damning())
    return {Failure{fmt::format("{} stars match, but {} other bright ones are out of place, so no lens that was tried "
                                "explains the whole picture",
                                count, absences.displaced)},
            true};
  if (trust == LensTrust::guessed) {
    square_the_pixels(attitude);
    allow_for_a_rolling_shutter(attitude);
  }
  return {std::move(attitude)};
}

}  // namespace starloop
