#include "camera/stars/absences.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "camera/stars/places.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr double log_per_magnitude = 0.921;
constexpr double should_be_seen_share = 0.6;
// Colour, vignetting and saturation together.
constexpr double brightness_doubt = 3.5;
// In widths of the picture.
constexpr double furthest_displacement = 0.04;
constexpr double crowd_radius = 0.12;
constexpr double most_chance_of_a_stray = 0.1;

}  // namespace

bool Absences::are_damning() const {
  constexpr double tolerated_share = 0.15;
  constexpr double least_chance = 1e-3;
  return displaced - displaced_by_chance > tolerated_share * found &&
         poisson_tail(displaced, displaced_by_chance) < least_chance;
}

Absences absences_of(const Attitude& attitude, std::span<const PredictedStar> predicted, std::span<const Spot> spots,
                     const StarCatalogue& catalogue) {
  std::vector<StarId> matched;
  std::vector<Spot> matched_spots;
  std::vector<double> zero_points;
  for (const StarMatch& match : attitude.matches) {
    matched.push_back(match.star);
    matched_spots.push_back(match.spot);
    zero_points.push_back(std::log(match.spot.counts) + log_per_magnitude * catalogue[match.star].magnitude);
  }
  std::ranges::sort(matched);
  const StarId faintest = matched[static_cast<std::size_t>(should_be_seen_share * static_cast<double>(matched.size()))];
  const double zero_point = median(zero_points);
  const Lens& lens = attitude.lens;
  const Places all_predicted(predicted);
  const Places all_matched(matched_spots);
  const double blend_px = 4 * std::max(1.0, star_width_px(attitude, 0.5)) + 2 * (spots.front().trail_factor - 1);

  Absences absences;
  for (const PredictedStar& star : predicted) {
    if (star.star > faintest) break;
    if (std::ranges::binary_search(matched, star.star)) {
      ++absences.found;
      continue;
    }
    if (!is_in_image(lens, star.pixel, blend_px) ||
        all_predicted.count_within(star.pixel, blend_px, predicted.size()) > 1)
      continue;
    const double counts = std::exp(zero_point - log_per_magnitude * catalogue[star.star].magnitude);
    const Spot* nearest = nullptr;
    double nearest_px = INFINITY;
    int alike = 0;
    int crowd = 0;
    for (const Spot& spot : spots) {
      if (spot.counts > counts * brightness_doubt || spot.counts < counts / brightness_doubt) continue;
      const double apart = (spot.pixel - star.pixel).norm();
      if (all_matched.count_within(spot.pixel, 0.01, matched.size()) > 0) continue;
      ++alike;
      crowd += apart < crowd_radius * lens.width ? 1 : 0;
      if (apart < nearest_px) std::tie(nearest, nearest_px) = std::pair(&spot, apart);
    }
    // One that is all but in its place was left out for its centroid, as a saturated star or a blend may be.
    if (nearest != nullptr &&
        nearest->evened(Vector2(nearest->pixel - star.pixel)).norm() < std::max(1.0, nearest->width_px)) {
      ++absences.found;
      continue;
    }
    ++absences.missing;
    const double density =
        std::max((crowd - 1) / (pi * square(crowd_radius * lens.width)), 1.0 * alike / lens.width / lens.height);
    const double chance = std::min(most_chance_of_a_stray, density * pi * square(furthest_displacement * lens.width));
    absences.displaced_by_chance += chance;
    absences.displaced += density * pi * square(nearest_px) < chance ? 1 : 0;
  }
  return absences;
}

}  // namespace starloop
