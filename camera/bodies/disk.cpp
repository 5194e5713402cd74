#include "camera/bodies/disk.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>
#include <fmt/core.h>

#include "camera/bodies/false_disks.hpp"
#include "camera/bodies/flattening.hpp"
#include "camera/bodies/gamma_fit.hpp"
#include "camera/bodies/limb_search.hpp"
#include "camera/image/window.hpp"

namespace starloop {
namespace {

Result<Disk> disk_on(const Image& image, const SphereView& view, const RoughLimb& rough, const DiskHint& hint) {
  Result<Disk> disk = fit_limb_through_gamma(image, view, rough, hint);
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

Result<Disk> DiskSearch::nearest(const Vector3& direction) const {
  if (disks.empty()) return failure();
  return *std::ranges::max_element(disks, {}, [&](const Disk& disk) { return disk.direction.dot(direction); });
}

Vector3 difference(const Disk& disk, const Disk& from) {
  Vector3 apart;
  apart << tangent_axes(from.direction) * disk.direction, disk.radius - from.radius;
  return apart;
}

std::vector<Vector2> outline_of(const Disk& disk, const Lens& lens) {
  constexpr int segments = 720;
  const Cone cone = cone_of(disk, disk.camera_from_sphere.inverse());
  std::vector<Vector2> outline;
  for (int index = 0; index <= segments; ++index) {
    const Vector3 direction =
        disk.camera_from_sphere * cone.at(cone.outward_at(2 * pi * index / segments), cone.radius);
    if (const auto pixel = project(lens, direction)) outline.push_back(*pixel);
  }
  return outline;
}

}  // namespace starloop
