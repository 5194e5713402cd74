#include "camera/bodies/disk.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>
#include <fmt/core.h>
#include <opencv2/core.hpp>

#include "camera/bodies/flattening.hpp"
#include "camera/bodies/limb_fit.hpp"
#include "camera/bodies/limb_search.hpp"
#include "camera/bodies/shading.hpp"
#include "camera/image/window.hpp"

namespace starloop {
namespace {

/// A body stands against the sky on every side, which a bright leaf or a street lamp on a wall does not.
bool stands_alone(const Image& image, const SphereView& view, const RoughLimb& limb, std::span<const RoughLimb> all) {
  constexpr int samples = 360;
  constexpr double widest_halo_px = 40;
  constexpr double most_bright_share = 0.1;
  constexpr double bright_share_of_contrast = 0.3;
  const double angle =
      limb.cone.radius +
      (std::min(0.15 * limb.cone.radius * view.lens.focal_px, widest_halo_px) + 5 * limb.blur_px) / view.lens.focal_px;
  int seen = 0;
  int bright = 0;
  for (int index = 0; index < samples; ++index) {
    const Vector3 direction = limb.cone.at(limb.cone.outward_at(2 * pi * index / samples), angle);
    const auto covers = [&](const RoughLimb& other) {
      return &other != &limb && angle_between(direction, other.cone.axis) < 1.05 * other.cone.radius;
    };
    const auto pixel = view.pixel(direction);
    if (!pixel || !is_in_image(view.lens, *pixel, 0.5) || std::ranges::any_of(all, covers)) continue;
    ++seen;
    bright +=
        image.pixels(cvRound(pixel->y()), cvRound(pixel->x())) > limb.sky + bright_share_of_contrast * limb.contrast
            ? 1
            : 0;
  }
  return bright <= most_bright_share * seen;
}

/// Without a size to go by, a disk must also look like a sunlit ball. A ring or a logo has holes, and a bright star or
/// a leaf is small and has the wrong edge.
std::optional<Failure> unlike_a_body(const Image& image, const SphereView& view, const RoughLimb& rough,
                                     const Disk& disk) {
  constexpr double least_likeness = 0.8;
  constexpr double most_hole_share = 0.15;
  constexpr double small_radius_in_blurs = 15;
  constexpr double most_misfit = 0.25;
  constexpr double most_small_misfit = 0.06;
  constexpr double most_small_radius_error = 0.06;
  const double radius_px = disk.radius * view.lens.focal_px;
  if (radius_px < smallest_disk_radius_px) return Failure{"it is too small for its limb to be measured"};
  const std::vector<DiskSample> samples = samples_inside(image, view, rough);
  const auto is_sunny = [&disk](const DiskSample& sample) { return sample.surface.normal.dot(disk.sun) > 0.3; };
  const auto holes = std::ranges::count_if(
      samples, [&](const DiskSample& sample) { return is_sunny(sample) && sample.brightness < 0.02 * rough.contrast; });
  if (likeness_to_a_ball(samples, disk.sun) < least_likeness ||
      static_cast<double>(holes) > most_hole_share * static_cast<double>(std::ranges::count_if(samples, is_sunny)))
    return Failure{"what the edge encloses is not shaded as a ball is"};
  const bool is_small = radius_px < small_radius_in_blurs * std::max(1.0, disk.blur_px);
  if (is_small && disk.saturated_fraction > 0.5)
    return Failure{"it is too small and overexposed to be told from a bright star"};
  const bool is_vague = is_small && disk.covariance(2, 2) > square(most_small_radius_error * disk.radius);
  if (is_vague || disk.misfit > (is_small ? most_small_misfit : most_misfit))
    return Failure{"its edge is not shaded as a limb is"};
  return std::nullopt;
}

Image linearised(const Image& image, double gamma) {
  if (gamma == 1) return image;
  Image linear;
  cv::Mat1f light;
  image.pixels.convertTo(light, CV_32F, 1.0 / image.white);
  cv::pow(light, gamma, light);
  light.convertTo(linear.pixels, CV_16U, linear.white);
  return linear;
}

/// The same limb in a picture whose counts are raised to a power.
RoughLimb linearised(RoughLimb limb, double gamma, double white) {
  if (gamma == 1) return limb;
  const auto light = [&](double counts) { return Image{}.white * std::pow(counts / white, gamma); };
  const double dim = limb.sky + limb.contrast / 4;
  limb.noise = light(dim + limb.noise) - light(dim);
  limb.contrast = light(limb.sky + limb.contrast) - light(limb.sky);
  limb.sky = light(limb.sky);
  return limb;
}

Result<Disk> fit_at_gamma(const Image& image, const SphereView& view, const RoughLimb& rough, DiskHint hint,
                          double gamma) {
  if (gamma != 1) hint.white_counts = hint.total_counts = 0;
  return fit_limb(linearised(image, gamma), view, linearised(rough, gamma, image.white), hint);
}

/// Fits the picture both as linear and as a display's, and takes the middle, with a covariance that reaches both.
Result<Disk> fit_either_gamma(const Image& image, const SphereView& view, const RoughLimb& rough,
                              const DiskHint& hint) {
  constexpr double usual_shrinking_in_blurs = 0.5;
  Result<Disk> disk = fit_at_gamma(image, view, rough, hint, 1);
  Result<Disk> other = fit_at_gamma(image, view, rough, hint, display_gamma);
  if (!disk && !other) return disk;
  if (!disk) std::swap(disk, other);
  Vector3 doubt(0, 0, usual_shrinking_in_blurs * disk->blur_px / view.lens.focal_px);
  if (other) {
    doubt << tangent_axes(disk->direction) * other->direction / 2, (other->radius - disk->radius) / 2;
    disk->direction = (disk->direction + other->direction).normalized();
    disk->pixel = (disk->pixel + other->pixel) / 2;
    disk->radius += doubt.z();
  }
  disk->covariance += doubt * doubt.transpose();
  disk->lasting.steady += doubt * doubt.transpose();
  return disk;
}

Result<Disk> disk_on(const Image& image, const SphereView& view, const RoughLimb& rough, const DiskHint& hint) {
  Result<Disk> disk = hint.gamma == unknown_gamma ? fit_either_gamma(image, view, rough, hint)
                                                  : fit_at_gamma(image, view, rough, hint, hint.gamma);
  if (!disk) return disk;
  if (!hint.radius) {
    if (auto failure = unlike_a_body(image, view, rough, *disk)) return std::move(*failure);
  } else if (std::abs(std::log(disk->radius / *hint.radius)) >
             std::log1p(hint.radius_tolerance_fraction +
                        std::min(0.5, 3 * std::sqrt(disk->covariance(2, 2)) / disk->radius))) {
    return Failure{fmt::format("the disk's radius is {:.3f} degrees, and {:.3f} was expected", disk->radius / degree,
                               *hint.radius / degree)};
  }
  return disk;
}

Result<Disk> flattened_disk(const Image& image, const Lens& lens, const DiskHint& round, const Vector3& centre) {
  constexpr int passes = 3;
  constexpr double least_flattening = 0.02;
  constexpr double most_flattening = 0.15;
  constexpr double most_misfit_of_cloud = 0.06;
  DiskHint hint = with_likeliest_flattening(image, lens, round, centre);
  for (int pass = 1;; ++pass) {
    const SphereView view(lens, hint);
    const std::vector<RoughLimb> limbs = search_for_limbs(image, view, hint).limbs;
    const double flattening = 1 - hint.shape.z();
    if (limbs.empty() || flattening < least_flattening || flattening > most_flattening)
      return Failure{"it is not flattened as a planet is"};
    const RoughLimb& rough =
        *std::ranges::max_element(limbs, {}, [&centre](const RoughLimb& limb) { return limb.cone.axis.dot(centre); });
    Result<Disk> disk = disk_on(image, view, rough, hint);
    if (disk && pass == passes && disk->misfit > most_misfit_of_cloud)
      return Failure{"it is not as smooth as a flattened planet is"};
    if (!disk || pass == passes) return disk;
    hint = with_mended_flattening(*disk, lens, hint);
  }
}

/// Whether a large disk that is wholly in view may have been spoilt by its flattening.
bool may_be_flattened(const Result<Disk>& disk, const SphereView& view, const RoughLimb& rough) {
  constexpr double smallest_radius_px = 25;
  constexpr double rough_share_of_radius = 0.015;
  const double radius_px = rough.cone.radius * view.lens.focal_px;
  const auto centre = view.pixel(rough.cone.axis);
  return radius_px > smallest_radius_px && centre && is_in_image(view.lens, *centre, 0.9 * radius_px) &&
         (!disk || std::sqrt(disk->covariance(2, 2)) > rough_share_of_radius * disk->radius);
}

DiskSearch disks_in(const Image& image, const Lens& lens, const DiskHint& hint) {
  const SphereView view(lens, hint);
  const LimbSearch found = search_for_limbs(image, view, hint);
  DiskSearch search;
  for (const RoughLimb& rough : found.limbs) {
    const bool is_against_sky = hint.radius || stands_alone(image, view, rough, found.limbs);
    Result<Disk> disk =
        is_against_sky ? disk_on(image, view, rough, hint) : Failure{"it does not stand against the sky"};
    if (is_against_sky && !hint.is_shape_known && may_be_flattened(disk, view, rough)) {
      Result<Disk> flattened = flattened_disk(image, lens, hint, rough.cone.axis);
      if (flattened && (!disk || flattened->covariance(2, 2) < disk->covariance(2, 2))) disk = std::move(flattened);
    }
    if (disk) {
      search.disks.push_back(std::move(*disk));
    } else {
      search.misses.push_back({view.pixel(rough.cone.axis).value_or(image_centre(lens)), disk.reason()});
    }
  }
  for (const Vector2& pixel : found.shapeless)
    search.misses.push_back({pixel, "what is bright has no round edge of a size that would do"});
  std::ranges::sort(search.disks, std::greater(), &Disk::radius);
  return search;
}

}  // namespace

DiskSearch find_disks(const Image& image, const Lens& lens, const DiskHint& hint, std::optional<cv::Rect> area) {
  if (!area) area = area_with_data(image);
  DiskSearch search = disks_in(cropped(image, *area), reframed(lens, *area), hint);
  const Vector2 corner(area->x, area->y);
  for (Disk& disk : search.disks) {
    disk.pixel += corner;
    for (Vector2& pixel : disk.limb) pixel += corner;
  }
  for (MissedDisk& miss : search.misses) miss.pixel += corner;
  return search;
}

std::vector<Vector2> outline_of(const Disk& disk, const Lens& lens) {
  constexpr int segments = 720;
  const Vector3 centre = disk.camera_from_sphere.inverse() * disk.direction;
  const Cone cone{centre.normalized(), std::asin(std::min(1.0, std::sin(disk.radius) / centre.norm()))};
  std::vector<Vector2> outline;
  for (int index = 0; index <= segments; ++index) {
    const Vector3 direction =
        disk.camera_from_sphere * cone.at(cone.outward_at(2 * pi * index / segments), cone.radius);
    if (const auto pixel = project(lens, direction)) outline.push_back(*pixel);
  }
  return outline;
}

}  // namespace starloop
