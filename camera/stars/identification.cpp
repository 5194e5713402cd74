#include "camera/stars/identification.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/core.h>

namespace starloop {
namespace {

constexpr std::size_t fewest_stars = 6;
constexpr std::size_t most_anchors = 60;
constexpr std::size_t neighbour_count = 8;
constexpr std::size_t most_witnesses = 100;
constexpr double smallest_quad_px = 25;
// What centroid errors and unknown distortion may do to a pattern.
constexpr double slack_px = 1.2;
constexpr double slack_fraction = 0.006;
constexpr double widest_tolerance = 0.02;
constexpr double layout_tolerances = 3;
// A guess earns a full fit when its neighbours would agree so well by chance less often than this.
constexpr double promising_chance = 0.01;

using SpotQuad = std::array<std::size_t, 4>;

Failure too_few(std::size_t count) {
  return {fmt::format("too few star-like spots were found: {}, and at least {} are needed", count, fewest_stars)};
}

std::vector<SpotQuad> quads_around(std::span<const Spot> stars, std::size_t anchor) {
  std::vector<std::size_t> near(anchor);
  std::iota(near.begin(), near.end(), 0);
  std::ranges::sort(near, {},
                    [&](std::size_t other) { return (stars[other].pixel - stars[anchor].pixel).squaredNorm(); });
  near.resize(std::min(anchor, neighbour_count));
  std::vector<SpotQuad> quads;
  for (std::size_t c = 2; c < near.size(); ++c) {
    for (std::size_t b = 1; b < c; ++b) {
      for (std::size_t a = 0; a < b; ++a) quads.push_back({anchor, near[a], near[b], near[c]});
    }
  }
  return quads;
}

Vector3 middle_of(const Quad& quad) { return (quad[0] + quad[1] + quad[2] + quad[3]).normalized(); }

/// Orders a quad's members by their distance from its middle, which pairs them with those of a like quad.
template <typename Id, typename DirectionOf>
Quad put_in_order(std::array<Id, 4>& members, const DirectionOf& direction) {
  const auto directions = [&] {
    return Quad{direction(members[0]), direction(members[1]), direction(members[2]), direction(members[3])};
  };
  const Vector3 middle = middle_of(directions());
  std::ranges::sort(members, {}, [&](Id member) { return direction(member).dot(middle); });
  return directions();
}

/// Axes tied to a quad: its middle, and the way to its outermost member.
Matrix3 quad_axes(const Quad& quad) {
  const Vector3 middle = middle_of(quad);
  const Vector3 side = cross(middle, quad[0]).normalized();
  Matrix3 axes;
  axes << middle, side, cross(middle, side);
  return axes;
}

/// The members' places across a quad's middle, in units of its first member's distance.
Eigen::Matrix<double, 2, 4> layout_of(const Quad& quad) {
  Eigen::Matrix<double, 3, 4> members;
  members << quad[0], quad[1], quad[2], quad[3];
  const Eigen::Matrix<double, 2, 4> layout = quad_axes(quad).rightCols<2>().transpose() * members;
  return layout / layout.col(0).norm();
}

/// The attitude and focal length that lay the catalogue's quad over the image's.
Attitude align(const std::array<Spot, 4>& spots, const Quad& catalogued, Lens lens) {
  const double size = shape_of(catalogued).size;
  Quad seen;
  for (int pass = 0; pass < 2; ++pass) {
    std::ranges::transform(spots, seen.begin(), [&lens](const Spot& spot) { return unproject(lens, spot.pixel); });
    lens.focal_px *= shape_of(seen).size / size;
  }
  return {.camera_from_icrf = quad_axes(seen) * quad_axes(catalogued).transpose(), .lens = lens};
}

/// Adds the stars around the quad that fall on spots, and says whether there are more than chance would give.
bool gather_witnesses(Attitude& guess, std::span<const Spot> spots, const StarSky& sky, const Quad& catalogued) {
  constexpr double witnesses_wanted = 30;
  const Vector3 middle = middle_of(catalogued);
  const double reach = std::min(2.5 * shape_of(catalogued).size, 0.8 * guess.lens.width / guess.lens.focal_px);
  const double reach_px = reach * guess.lens.focal_px;
  const Vector2 middle_px = (guess.matches[0].spot.pixel + guess.matches[1].spot.pixel + guess.matches[2].spot.pixel +
                             guess.matches[3].spot.pixel) /
                            4;
  const auto nearby = std::ranges::count_if(
      spots, [&](const Spot& spot) { return (spot.pixel - middle_px).squaredNorm() < square(reach_px / 2); });
  const double density =
      std::max(static_cast<double>(spots.size()) / guess.lens.width / guess.lens.height,
               static_cast<double>(nearby - std::ssize(guess.matches)) / (pi * square(reach_px / 2)));
  const auto brightest = static_cast<std::size_t>(witnesses_wanted * 4 / square(reach));
  double expected = 0;
  for (const StarId star : sky.catalogue.cone(middle, reach, brightest)) {
    const Vector3& direction = sky.catalogue[star].direction;
    const auto pixel = project(guess.lens, guess.camera_from_icrf * direction);
    if (!pixel || !is_in_image(guess.lens, *pixel)) continue;
    const double gate = slack_px + 2 * slack_fraction * (direction - middle).norm() * guess.lens.focal_px;
    const auto is_near = [&](const Spot& spot) { return (spot.pixel - *pixel).squaredNorm() < square(gate); };
    if (std::ranges::any_of(guess.matches,
                            [&](const StarMatch& match) { return match.star == star || is_near(match.spot); })) {
      continue;
    }
    expected += pi * square(gate) * density;
    const auto spot = std::ranges::find_if(spots, is_near);
    if (spot != spots.end()) guess.matches.push_back({*spot, star, sky.direction(star)});
  }
  return poisson_tail(static_cast<int>(guess.matches.size() - catalogued.size()), expected) < promising_chance;
}

struct Search {
  std::span<const Spot> stars;
  const StarSky& sky;
  const PatternIndex& index;
  double guesses_tried = 0;

  std::optional<Attitude> try_quad(SpotQuad quad, const LensGuess& guess, std::span<const Vector3> directions) {
    const Lens& lens = guess.calibration.lens;
    const Quad seen = put_in_order(quad, [&](std::size_t spot) { return directions[spot]; });
    const QuadShape shape = shape_of(seen);
    const auto layout = layout_of(seen);
    const double size_px = shape.size * lens.focal_px;
    if (size_px < smallest_quad_px) return std::nullopt;
    const double tolerance = std::min(widest_tolerance, slack_fraction + slack_px / size_px);
    const std::array spots{stars[quad[0]], stars[quad[1]], stars[quad[2]], stars[quad[3]]};

    for (auto ids : index.find(shape, tolerance, shape.size / guess.longest, shape.size / guess.shortest)) {
      const Quad catalogued = put_in_order(ids, [&](StarId star) { return sky.catalogue[star].direction; });
      if ((layout_of(catalogued) - layout).colwise().norm().maxCoeff() > layout_tolerances * tolerance) continue;
      Attitude seed = align(spots, catalogued, lens);
      ++guesses_tried;
      for (std::size_t member = 0; member < spots.size(); ++member) {
        seed.matches.push_back({spots[member], ids[member], sky.direction(ids[member])});
      }
      if (!gather_witnesses(seed, stars.first(std::min(stars.size(), most_witnesses)), sky, catalogued)) continue;
      const double focal_sigma = std::sqrt(guess.calibration.covariance(0, 0)) / lens.focal_px;
      const bool is_blind = focal_sigma > 0.1;
      const Calibration prior = is_blind ? uncalibrated(seed.lens, focal_sigma) : guess.calibration;
      if (auto attitude = confirm_attitude(std::move(seed), stars, sky, prior, guesses_tried))
        return std::move(*attitude);
    }
    return std::nullopt;
  }

  std::optional<Attitude> run(std::span<const LensGuess> guesses) {
    std::vector<std::vector<Vector3>> directions(guesses.size());
    for (std::size_t anchor = 0; anchor < std::min(stars.size(), most_anchors); ++anchor) {
      const std::vector<SpotQuad> quads = quads_around(stars, anchor);
      for (std::size_t guess = 0; guess < guesses.size(); ++guess) {
        directions[guess].push_back(unproject(guesses[guess].calibration.lens, stars[anchor].pixel));
        for (const SpotQuad& quad : quads) {
          if (auto attitude = try_quad(quad, guesses[guess], directions[guess])) return attitude;
        }
      }
    }
    return std::nullopt;
  }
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

std::vector<LensGuess> guesses_for_unknown_lens(int width, int height) {
  // Perspective changes a pattern with the square of the field, so the steps are even in that.
  constexpr std::array edges_deg{4.0, 20.0, 30.0, 38.0, 45.0, 52.0, 58.0, 64.0};
  constexpr double overlap = 1.05;
  constexpr double wide_open = 0.5;
  std::vector<LensGuess> guesses;
  for (std::size_t step = 1; step < edges_deg.size(); ++step) {
    const auto lens_of = [&](double fov_deg) { return lens_with_fov(width, height, fov_deg * degree); };
    const Lens lens = lens_of(std::hypot(edges_deg[step - 1], edges_deg[step]) / std::sqrt(2.0));
    guesses.push_back({uncalibrated(lens, wide_open), lens_of(edges_deg[step]).focal_px / lens.focal_px / overlap,
                       lens_of(edges_deg[step - 1]).focal_px / lens.focal_px * overlap});
  }
  return guesses;
}

double smallest_solid_angle(std::span<const LensGuess> guesses) {
  double smallest = 4 * pi;
  for (const LensGuess& guess : guesses) {
    const Lens& lens = guess.calibration.lens;
    smallest =
        std::min(smallest, static_cast<double>(lens.width) * lens.height / square(lens.focal_px * guess.longest));
  }
  return smallest;
}

Result<Attitude> identify(std::span<const Spot> stars, const StarSky& sky, const PatternIndex& index,
                          std::span<const LensGuess> guesses) {
  if (stars.size() < fewest_stars) return too_few(stars.size());
  if (auto attitude = Search{stars, sky, index}.run(guesses)) return std::move(*attitude);
  if (const auto spread = spread_out(stars, guesses.front().calibration.lens)) {
    if (auto attitude = Search{*spread, sky, index}.run(guesses)) return std::move(*attitude);
  }
  return Failure{
      fmt::format("no part of the sky matches the {} star-like spots better than chance would", stars.size())};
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
  return confirm_attitude(std::move(seed), stars, sky, calibration, guesses_tried);
}

}  // namespace starloop
