#include "camera/stars/star_solver.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "camera/stars/trails.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {
namespace {

// The deeper catalogue takes a while to index, so it is spared where it cannot help.
constexpr std::size_t fewest_deep_stars = 10;
constexpr double narrowest_deep_field = 1 * degree;

template <typename Job>
auto timed(double& seconds, const Job& job) {
  const Stopwatch stopwatch;
  auto result = job();
  seconds += stopwatch.seconds();
  return result;
}

std::size_t star_count(const std::vector<Spot>& spots) {
  return std::ranges::count(spots, SpotKind::star, &Spot::kind);
}

/// Stars are wide in a large picture or a defocused one, which shows few; a coarser copy then does better.
bool is_worth_binning(const cv::Size& size, int binning, std::size_t spots_found) {
  constexpr int ample_size_px = 800;
  constexpr std::size_t few_spots = 30;
  return std::max(size.width, size.height) / binning >= (spots_found < few_spots ? ample_size_px / 4 : ample_size_px);
}

}  // namespace

struct StarSolver::Attempt {
  cv::Size size;
  std::optional<double> hfov;
  StarSolution solution{};
  /// Each way of detecting that was tried, in words, and what it found.
  std::vector<std::string> names{};
  std::vector<std::vector<Spot>> findings{};
  bool went_deep = false;
  /// Of the first search, or of one that found part of the sky.
  std::optional<Identification> refusal{};

  Failure failure() const {
    const std::size_t most = star_count(*std::ranges::max_element(findings, {}, star_count));
    const char* advice =
        "For a narrower field give --fov, and --stars with a deeper catalogue; among lamps or leaves, crop to the sky";
    if (most < 2 * fewest_deep_stars) advice = "Try a longer exposure, or a lower --threshold-sigma";
    if (refusal->is_partly_right)
      advice = "If it was stitched, warped or taken through a curved window, crop it to its middle";
    return {fmt::format("{}. It tried {}, fields of {} to 125 degrees, fisheyes and mirror images. {}",
                        refusal->attitude.reason(), fmt::join(names, ", "), went_deep ? 1.5 : 3.5, advice)};
  }
};

bool StarSolver::search(Attempt& attempt, const std::vector<Spot>& spots, const StarCatalogue& catalogue,
                        std::span<const LensGuess> guesses) {
  auto& [index, indexed_angle] = indexes_[&catalogue];
  if (const double solid_angle = smallest_solid_angle(guesses); !index || solid_angle < indexed_angle) {
    index.emplace(catalogue, solid_angle);
    indexed_angle = solid_angle;
  }
  StarSolution& solution = attempt.solution;
  Identification found = timed(solution.identify_seconds, [&, &index = index] {
    return identify(stars_among(spots), {catalogue, sky_.observer}, *index, guesses);
  });
  if (!found.attitude) {
    if (!attempt.refusal || found.is_partly_right) attempt.refusal = std::move(found);
    return false;
  }
  solution.attitude = std::move(found.attitude);
  solution.is_mirrored = found.is_mirrored;
  solution.spots = spots;
  if (found.is_mirrored) {
    for (Spot& spot : solution.spots) spot = flipped(spot, attempt.size.width);
  }
  return true;
}

bool StarSolver::search_shallow(Attempt& attempt, std::vector<Spot> spots, std::string what) {
  attempt.names.push_back(std::move(what));
  const std::vector<Spot>& found = attempt.findings.emplace_back(std::move(spots));
  const auto [width, height] = attempt.size;
  if (attempt.hfov) {
    const bool is_narrow = sky_.catalogue.deeper != nullptr &&
                           *attempt.hfov<narrowest_shallow_field&& * attempt.hfov> narrowest_deep_field &&
                           star_count(found) >= fewest_deep_stars;
    if (search(attempt, found, is_narrow ? sky_.catalogue.deeper() : sky_.catalogue,
               guesses_for_field(width, height, *attempt.hfov)))
      return true;
  }
  return search(attempt, found, sky_.catalogue, guesses_for_unknown_lens(width, height));
}

StarSolution StarSolver::solve(const Image& image, std::optional<double> hfov, double threshold_sigma) {
  Attempt attempt{image.pixels.size(), hfov};
  StarSolution& solution = attempt.solution;
  const auto detect = [&](int binning) {
    return timed(solution.detect_seconds,
                 [&] { return detect_spots(image, {.threshold_sigma = threshold_sigma, .binning = binning}); });
  };
  const auto search_trails = [&] {
    const auto trail = timed(solution.detect_seconds, [&] { return measure_trail(image); });
    return trail &&
           search_shallow(
               attempt, timed(solution.detect_seconds, [&] { return detect_trails(image, *trail, {threshold_sigma}); }),
               fmt::format("trails of {:.0f} px", trail->norm()));
  };
  solution.spots = detect(1);
  // The ends of trails can pass for stars, and give an attitude that is half a trail out.
  const bool is_trailed = looks_trailed(solution.spots);
  if ((is_trailed && search_trails()) || search_shallow(attempt, solution.spots, "sharp stars") ||
      (!is_trailed && search_trails()))
    return std::move(solution);
  for (const int binning : {2, 4}) {
    if (is_worth_binning(attempt.size, binning, star_count(solution.spots)) &&
        search_shallow(attempt, detect(binning), fmt::format("stars {} times as wide", binning)))
      return std::move(solution);
  }
  const std::array narrow{guess_for_narrow_lens(attempt.size.width, attempt.size.height)};
  for (const std::vector<Spot>& spots : attempt.findings) {
    if (sky_.catalogue.deeper == nullptr || star_count(spots) < fewest_deep_stars ||
        hfov.value_or(pi) < narrowest_deep_field)
      continue;
    attempt.went_deep = true;
    if (search(attempt, spots, sky_.catalogue.deeper(), narrow)) return std::move(solution);
  }
  solution.attitude = attempt.failure();
  return std::move(solution);
}

}  // namespace starloop
