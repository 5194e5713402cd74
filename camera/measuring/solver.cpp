#include "camera/measuring/solver.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>
#include <opencv2/core.hpp>

namespace starloop {
namespace {

// Without a scale, perspective is taken to be negligible.
constexpr double assumed_fov = 1 * degree;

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

Image flipped(const Image& image) {
  Image other{{}, image.white};
  cv::flip(image.pixels, other.pixels, 1);
  return other;
}

void find_any_disks(const Image& image, const DiskHint& hint, const StarSky& sky, Solution& solution) {
  DiskSearch search = find_disks(image, solution.lens, hint);
  if (solution.attitude)
    std::erase_if(search.disks, [&](const Disk& disk) { return is_a_star(disk, *solution.attitude, sky); });
  if (search.disks.empty()) solution.disk_reason = search.failure().reason;
  solution.disks = std::move(search.disks);
  for (MissedDisk& miss : search.misses) solution.missed.push_back({std::nullopt, miss.pixel, std::move(miss.reason)});
}

void add_named(const ApparentBody& body, BodyFix fix, Solution& solution) {
  Disk& disk = fix.disk;
  if (solution.attitude)
    disk.covariance(2, 2) += solution.attitude->covariance(3, 3) * square(disk.radius / solution.lens.focal_px);
  const double range = body.model->radius() / std::sin(disk.radius);
  solution.named.push_back({body.id(), solution.disks.size(), range,
                            range * std::sqrt(disk.covariance(2, 2)) / std::tan(disk.radius),
                            pointing_of(solution.lens, fix.camera_from_icrf).up_pa, fix.roll_sigma});
  solution.disks.push_back(std::move(disk));
}

/// Without stars, a mirror image is told by its markings or its shape, and only if they leave little doubt.
Result<BodyFix> fix_either_way(Image& image, const SolveOptions& options, Solution& solution) {
  constexpr double mirror_cost = 12;
  const Image mirror = flipped(image);
  Result<BodyFix> fix = fix_body(image, solution.lens, options.bodies.front(), options.beliefs);
  Result<BodyFix> other = fix_body(mirror, solution.lens, options.bodies.front(), options.beliefs);
  if (!other || (fix && other->roll_cost + mirror_cost > fix->roll_cost)) return fix;
  solution.mirrored = true;
  for (Spot& spot : solution.spots) spot.pixel = solution.in_picture(spot.pixel);
  image = mirror;
  return other;
}

/// Another body, near where the first one's attitude puts it.
void find_neighbour(const Image& image, const ApparentBody& body, const BodyFix& first, const SolveOptions& options,
                    Solution& solution) {
  const Lens& lens = solution.lens;
  const Vector3 expected = first.camera_from_icrf * body.direction;
  const double doubt = guessed_position_error * (1 + options.bodies.front().distance / body.distance) +
                       3 * first.roll_sigma * angle_between(expected, first.disk.direction);
  if (body.angular_radius() * lens.focal_px < smallest_disk_radius_px ||
      angle_between(expected, Vector3::UnitZ()) > field_radius(lens) + body.angular_radius() + doubt)
    return;
  Result<BodyFix> fix = fix_body(image, lens, body, options.beliefs, first.camera_from_icrf);
  const auto is_taken = [&fix](const Disk& disk) {
    return angle_between(disk.direction, fix->disk.direction) + std::abs(disk.radius - fix->disk.radius) <
           disk.radius / 4;
  };
  if (fix && (angle_between(fix->disk.direction, expected) > doubt + body.angular_radius() ||
              std::ranges::any_of(solution.disks, is_taken)))
    fix = Failure{"no disk of its size is near its expected place"};
  if (fix) {
    fix->roll_sigma = first.roll_sigma;
    return add_named(body, *fix, solution);
  }
  const auto pixel = project(lens, expected);
  if (!pixel || !is_in_image(lens, *pixel)) return;
  const bool overlaps = angle_between(expected, first.disk.direction) < first.disk.radius + body.angular_radius();
  solution.missed.push_back(
      {body.id(), *pixel,
       overlaps ? fmt::format("it should overlap {}", options.bodies.front().id().name()) : fix.reason()});
}

void find_named_disks(Image image, const SolveOptions& options, Solution& solution) {
  const ApparentBody& body = options.bodies.front();
  Result<BodyFix> fix = solution.attitude
                            ? fix_body(image, solution.lens, body, options.beliefs, solution.attitude->camera_from_icrf)
                            : fix_either_way(image, options, solution);
  solution.disk_reason = fix.reason();
  if (!fix) return;
  if (solution.attitude) fix->roll_sigma = std::sqrt(solution.attitude->covariance(2, 2));
  add_named(body, *fix, solution);
  NamedDisk& named = solution.named.back();
  named.place = place_over(image, solution.lens, body, *fix, solution.attitude);
  if (named.place && !solution.attitude) {
    const LandmarkFix& ground = named.place->fix;
    named.up_pa = pointing_of(solution.lens, ground.viewpoint.camera_from_body * body.body_from_icrf()).up_pa;
    named.up_pa_sigma = std::hypot(ground.roll_sigma, named.place->sigma);
  }
  for (const ApparentBody& other : std::span(options.bodies).subspan(1))
    find_neighbour(image, other, *fix, options, solution);
}

}  // namespace

Solution Solver::solve(const Image& image, const SolveOptions& options) {
  Solution solution;
  solution.lens = lens_with_fov(image.pixels.cols, image.pixels.rows, options.fov.value_or(assumed_fov), {},
                                options.fov > widest_pinhole_field);
  StarSolution stars = stars_.solve(image, options.fov, options.threshold_sigma);
  solution.attitude = std::move(stars.attitude);
  solution.mirrored = stars.is_mirrored;
  solution.spots = std::move(stars.spots);
  solution.detect_seconds = stars.detect_seconds;
  solution.identify_seconds = stars.identify_seconds;
  if (solution.attitude) solution.lens = solution.attitude->lens;
  solution.scale_is_known = solution.attitude || options.fov;

  const Image upright = solution.mirrored ? flipped(image) : image;
  if (options.bodies.empty()) {
    find_any_disks(upright, options.disk, stars_.sky(), solution);
  } else {
    find_named_disks(upright, options, solution);
  }
  return solution;
}

}  // namespace starloop
