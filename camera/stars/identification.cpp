#include "camera/stars/identification.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/core.h>

namespace starloop {
namespace {

constexpr std::size_t fewest_stars = 6;
constexpr std::size_t most_anchors = 60;
constexpr std::size_t most_witnesses = 200;
constexpr double smallest_perimeter_px = 50;
constexpr double slack_px = 1.2;
// What centroid errors and bending may do to a quad's ratios; and those and a stretch to its sides.
constexpr float ratio_slack = 0.005F;
constexpr float ratio_slack_px = 0.12F;
constexpr float widest_ratio_tolerance = 0.025F;
constexpr float side_slack = 0.009F;
// Each of these is a true patch of sky that no lens would extend. More would only take longer.
constexpr int most_partial_answers = 6;

Failure too_few(std::size_t count) {
  return {fmt::format("too few star-like spots were found: {}, and at least {} are needed", count, fewest_stars)};
}

/// The anchor with every three of its nearest brighter neighbours.
std::vector<SpotQuad> quads_around(const SpotPlane& plane, std::size_t neighbours) {
  std::vector<std::size_t> near(plane.anchor);
  std::iota(near.begin(), near.end(), 0);
  std::ranges::sort(near, {},
                    [&](std::size_t spot) { return square(plane.places[spot].x) + square(plane.places[spot].y); });
  near.resize(std::min(near.size(), neighbours));
  std::vector<SpotQuad> quads;
  for (std::size_t c = 2; c < near.size(); ++c) {
    for (std::size_t b = 1; b < c; ++b) {
      for (std::size_t a = 0; a < b; ++a) quads.push_back({plane.anchor, near[a], near[b], near[c]});
    }
  }
  return quads;
}

class Search {
 public:
  Search(const StarSky& sky, const PatternIndex& index, std::span<const LensGuess> guesses)
      : sky_(sky), index_(index), guesses_(guesses) {}

  /// The anchors are taken in the order of `stars`. The first guess is the likeliest, so it leads the rest.
  std::optional<Seed> run(std::span<const Spot> stars) {
    constexpr std::size_t lead = 6;
    stars_ = stars;
    directions_.assign(guesses_.size(), {});
    for (std::size_t anchor = 3; anchor < most_anchors + lead && partial_answers_ < most_partial_answers; ++anchor) {
      for (std::size_t guess = 0; guess < guesses_.size(); ++guess) {
        if (guess > 0 && anchor < 3 + lead) break;
        if (auto found = try_anchor(guess == 0 ? anchor : anchor - lead, guess)) return found;
      }
    }
    return std::nullopt;
  }

  /// Why the best answer was refused, if any was more than chance.
  const std::string& objection() const { return objection_; }

 private:
  std::optional<Seed> try_anchor(std::size_t anchor, std::size_t which) {
    if (anchor >= std::min(stars_.size(), most_anchors)) return std::nullopt;
    const LensGuess& guess = guesses_[which];
    const std::span spots = stars_.first(std::min(stars_.size(), most_witnesses));
    if (directions_[which].empty()) {
      for (const Spot& spot : spots) directions_[which].push_back(unproject(guess.calibration.lens, spot.pixel));
    }
    const SpotPlane plane(spots, directions_[which], anchor, guess);
    const double brightest =
        PatternIndex::stars_for(smallest_solid_angle({&guess, 1})) * (0.3 + static_cast<double>(anchor) / 20);
    for (const SpotQuad& quad : quads_around(plane, which == 0 ? group_size : group_size - 2)) {
      if (auto found = try_quad(plane, quad, brightest)) return found;
    }
    return std::nullopt;
  }

  std::optional<Seed> try_quad(const SpotPlane& plane, const SpotQuad& spots, double brightest) {
    const Places& places = plane.places;
    const auto shape = shape_of({places[spots[0]], places[spots[1]], places[spots[2]], places[spots[3]]});
    if (!shape || shape->perimeter < smallest_perimeter_px) return std::nullopt;
    const SpotQuad ordered{spots[shape->order[0]], spots[shape->order[1]], spots[shape->order[2]],
                           spots[shape->order[3]]};
    index_.find(*shape, std::min(widest_ratio_tolerance, ratio_slack + ratio_slack_px * shape->perimeter / shape->area),
                side_slack + 1 / shape->perimeter, brightest, candidates_);
    for (const IndexedQuad quad : candidates_) __builtin_prefetch(&index_.group(quad.group()));
    for (const IndexedQuad quad : candidates_) {
      ++guesses_tried_;
      const StarGroup& group = index_.group(quad.group());
      if (!is_witnessed(plane, ordered, group, quad)) continue;
      std::optional<Seed> seed = seed_from(plane, ordered, group, quad, sky_);
      if (seed && partial_answers_ < most_partial_answers && confirm(*seed, plane.guess)) return seed;
    }
    return std::nullopt;
  }

  bool confirm(Seed& seed, const LensGuess& guess) {
    const Lens& lens = seed.attitude.lens;
    std::vector<Spot> stars(stars_.begin(),
                            stars_.begin() + std::min<std::ptrdiff_t>(std::ssize(stars_), most_matched_stars));
    if (seed.is_mirrored) {
      for (Spot& spot : stars) spot = flipped(spot, lens.width);
    }
    const double focal_sigma = std::sqrt(guess.calibration.covariance(0, 0)) / guess.calibration.lens.focal_px;
    const Calibration prior = guess.trust == LensTrust::guessed ? uncalibrated(lens, focal_sigma) : guess.calibration;
    Identification verdict =
        confirm_attitude(std::move(seed.attitude), stars, sky_, prior, guess.trust, guesses_tried_);
    if (verdict.attitude) {
      seed.attitude = std::move(*verdict.attitude);
      return true;
    }
    if (verdict.is_partly_right) {
      ++partial_answers_;
      objection_ = verdict.attitude.reason();
    }
    return false;
  }

  const StarSky& sky_;
  const PatternIndex& index_;
  std::span<const LensGuess> guesses_;
  std::span<const Spot> stars_;
  std::vector<std::vector<Vector3>> directions_;
  std::vector<IndexedQuad> candidates_;
  double guesses_tried_ = 0;
  int partial_answers_ = 0;
  std::string objection_;
};

/// When lamps or leaves crowd the brightest spots into one part of the picture: each part's brightest, then each
/// part's second, and so on. Empty when there is no crowd.
std::optional<std::vector<Spot>> spread_out(std::span<const Spot> stars, const Lens& lens) {
  constexpr int parts_across = 4;
  constexpr std::size_t crowd = 8;
  std::array<std::array<std::size_t, parts_across>, parts_across> counts{};
  const auto part = [](double place, int size) {
    return std::clamp(static_cast<int>(place * parts_across / size), 0, parts_across - 1);
  };
  std::vector<std::pair<std::size_t, std::size_t>> ranks;
  bool is_crowded = false;
  for (std::size_t index = 0; index < stars.size(); ++index) {
    ranks.emplace_back(counts[part(stars[index].pixel.y(), lens.height)][part(stars[index].pixel.x(), lens.width)]++,
                       index);
    is_crowded = is_crowded || (index < most_anchors && ranks.back().first >= crowd);
  }
  if (!is_crowded || stars.size() <= most_anchors) return std::nullopt;
  std::ranges::sort(ranks);
  std::vector<Spot> spread(stars.size());
  std::ranges::transform(ranks, spread.begin(), [&stars](const auto& rank) { return stars[rank.second]; });
  return spread;
}

/// The spots that agree with the predicted stars once those are moved by `shift`.
std::vector<StarMatch> agreeing(std::span<const Spot> spots, std::span<const PredictedStar> predicted,
                                const PredictedStar& pivot, const Vector2& shift, double looseness) {
  std::vector<StarMatch> matches;
  for (const PredictedStar& star : predicted) {
    const double gate = 2 * slack_px + looseness * (star.pixel - pivot.pixel).norm();
    const auto spot = std::ranges::find_if(
        spots, [&](const Spot& other) { return (other.pixel - star.pixel - shift).squaredNorm() < square(gate); });
    if (spot != spots.end()) matches.push_back({*spot, star.star, star.direction});
  }
  return matches;
}

}  // namespace

Identification identify(std::span<const Spot> stars, const StarSky& sky, const PatternIndex& index,
                        std::span<const LensGuess> guesses) {
  if (stars.size() < fewest_stars) return {too_few(stars.size())};
  Search search(sky, index, guesses);
  if (auto found = search.run(stars)) return {std::move(found->attitude), false, found->is_mirrored};
  if (const auto spread = spread_out(stars, guesses.front().calibration.lens)) {
    if (auto found = search.run(*spread)) return {std::move(found->attitude), false, found->is_mirrored};
  }
  if (!search.objection().empty()) return {Failure{search.objection()}, true};
  return {
      Failure{fmt::format("no part of the sky matches the {} star-like spots better than chance would", stars.size())}};
}

Result<Attitude> track(std::span<const Spot> stars, const StarSky& sky, const Calibration& calibration,
                       const Matrix3& expected_camera_from_icrf, double sigma) {
  constexpr std::size_t brightest = 30;
  constexpr std::size_t most_spots = 400;
  constexpr double gate_sigmas = 4;
  if (stars.size() < fewest_stars) return too_few(stars.size());
  const Lens& lens = calibration.lens;
  const auto spots = stars.first(std::min(stars.size(), most_spots));
  const std::vector<PredictedStar> predicted = predict_stars(sky, expected_camera_from_icrf, lens, brightest);
  const double looseness = 2 * (sigma + std::sqrt(calibration.covariance(0, 0)) / lens.focal_px);
  const double reach = gate_sigmas * sigma * lens.focal_px + looseness * lens.width / 2 + slack_px;

  Attitude seed{.camera_from_icrf = expected_camera_from_icrf, .lens = lens};
  double guesses_tried = 0;
  for (const PredictedStar& pivot : predicted) {
    for (const Spot& spot : spots) {
      if ((spot.pixel - pivot.pixel).norm() > reach) continue;
      ++guesses_tried;
      auto matches = agreeing(spots, predicted, pivot, spot.pixel - pivot.pixel, looseness);
      if (matches.size() > seed.matches.size()) seed.matches = std::move(matches);
    }
    if (2 * seed.matches.size() > predicted.size()) break;
  }
  return confirm_attitude(std::move(seed), stars, sky, calibration, LensTrust::calibrated, guesses_tried).attitude;
}

}  // namespace starloop
