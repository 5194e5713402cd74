#include "camera/measuring/solver.hpp"

#include <algorithm>
#include <cmath>

#include <opencv2/core.hpp>

#include "ephem/core/stopwatch.hpp"

namespace starloop {
namespace {

constexpr double hint_leeway = 1.07;
constexpr double hint_sigma = 0.05;
// Without a scale, perspective is taken to be negligible.
constexpr double assumed_fov = 1 * degree;

template <typename Job>
auto timed(double& seconds, const Job& job) {
  const Stopwatch stopwatch;
  auto result = job();
  seconds += stopwatch.seconds();
  return result;
}

/// Stars are wide in a large picture or a defocused one, which shows few; a coarser copy then does better.
bool is_worth_binning(const cv::Size& size, int binning, std::size_t spots_found) {
  constexpr int ample_size_px = 800;
  constexpr std::size_t few_spots = 30;
  return std::max(size.width, size.height) / binning >= (spots_found < few_spots ? ample_size_px / 4 : ample_size_px);
}

/// A bright star's saturated image has an edge too.
bool is_a_star(const Disk& disk, const Attitude& attitude, const StarSky& sky) {
  constexpr std::size_t bright_stars = 15;
  const double radius_px = disk.radius * attitude.lens.focal_px;
  const auto is_here = [&](const Vector2& pixel) { return (pixel - disk.pixel).norm() < 0.5 * radius_px; };
  return radius_px < 0.015 * attitude.lens.width &&
         (std::ranges::any_of(attitude.matches, is_here, [](const StarMatch& match) { return match.spot.pixel; }) ||
          std::ranges::any_of(predict_stars(sky, attitude.camera_from_icrf, attitude.lens, bright_stars), is_here,
                              &PredictedStar::pixel));
}

}  // namespace

const PatternIndex& Solver::index_for(std::span<const LensGuess> guesses) {
  const double solid_angle = smallest_solid_angle(guesses);
  if (!index_ || solid_angle < index_solid_angle_) {
    index_.emplace(sky_.catalogue, solid_angle);
    index_solid_angle_ = solid_angle;
  }
  return *index_;
}

void Solver::identify_stars(const Image& image, const SolveOptions& options, Solution& solution) {
  std::vector<std::vector<LensGuess>> searches{guesses_for_unknown_lens(image.pixels.cols, image.pixels.rows)};
  if (options.fov)
    searches.insert(searches.begin(), {{uncalibrated(solution.lens, hint_sigma), 1 / hint_leeway, hint_leeway}});

  for (const int binning : {1, 2, 4}) {
    if (binning > 1 && !is_worth_binning(image.pixels.size(), binning, stars_among(solution.spots).size())) break;
    const std::vector<Spot> spots = timed(solution.detect_seconds, [&] {
      return detect_spots(image, {.threshold_sigma = options.threshold_sigma, .binning = binning});
    });
    for (const auto& guesses : searches) {
      for (const bool mirrored : {false, true}) {
        solution.mirrored = mirrored;
        std::vector<Spot> seen = spots;
        for (Spot& spot : seen) spot.pixel = solution.in_picture(spot.pixel);
        const PatternIndex& index = index_for(guesses);
        auto attitude =
            timed(solution.identify_seconds, [&] { return identify(stars_among(seen), sky_, index, guesses); });
        if (attitude || (binning == 1 && !mirrored)) {
          solution.attitude = std::move(attitude);
          solution.spots = std::move(seen);
        }
        if (solution.attitude) return;
      }
    }
  }
  solution.mirrored = false;
}

Solution Solver::solve(const Image& image, const SolveOptions& options) {
  Solution solution;
  solution.lens = lens_with_fov(image.pixels.cols, image.pixels.rows, options.fov.value_or(assumed_fov));
  identify_stars(image, options, solution);
  if (solution.attitude) solution.lens = solution.attitude->lens;
  solution.scale_is_known = solution.attitude || options.fov;

  Image upright{{}, image.white};
  if (solution.mirrored) cv::flip(image.pixels, upright.pixels, 1);
  auto disks = find_disks(solution.mirrored ? upright : image, solution.lens, options.disk);
  solution.disk_reason = disks.reason();
  if (disks) solution.disks = std::move(*disks);
  if (solution.attitude) {
    std::erase_if(solution.disks, [&](const Disk& disk) { return is_a_star(disk, *solution.attitude, sky_); });
  }
  return solution;
}

}  // namespace starloop
