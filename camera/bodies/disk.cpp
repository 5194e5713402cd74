#include "camera/bodies/disk.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "camera/bodies/limb_fit.hpp"
#include "camera/bodies/limb_search.hpp"

namespace starloop {
namespace {

/// A body stands against the sky on every side, which a bright leaf or a street lamp on a wall does not.
bool stands_alone(const Image& image, const SphereView& view, const RoughLimb& limb) {
  constexpr int samples = 48;
  constexpr double most_bright_share = 0.1;
  constexpr double bright_share_of_contrast = 0.3;
  const double angle = 1.15 * limb.cone.radius + 5 * limb.blur_px / view.lens.focal_px;
  int seen = 0;
  int bright = 0;
  for (int index = 0; index < samples; ++index) {
    const auto pixel = view.pixel(limb.cone.at(limb.cone.outward_at(2 * pi * index / samples), angle));
    if (!pixel || !is_in_image(view.lens, *pixel, 0.5)) continue;
    ++seen;
    bright +=
        image.pixels(cvRound(pixel->y()), cvRound(pixel->x())) > limb.sky + bright_share_of_contrast * limb.contrast
            ? 1
            : 0;
  }
  return bright <= most_bright_share * seen;
}

}  // namespace

Result<std::vector<Disk>> find_disks(const Image& image, const Lens& lens, const DiskHint& hint) {
  const SphereView view(lens, hint);
  std::vector<Disk> disks;
  std::optional<Failure> first_failure;
  for (const RoughLimb& rough : search_for_limbs(image, view, hint)) {
    if (!hint.radius && !stands_alone(image, view, rough)) continue;
    Result<Disk> disk = fit_limb(image, view, rough, hint);
    if (disk && !hint.radius && disk->radius * lens.focal_px < smallest_disk_radius_px) continue;
    if (disk && hint.radius &&
        std::abs(std::log(disk->radius / *hint.radius)) > std::log1p(hint.radius_tolerance_fraction)) {
      disk = Failure{fmt::format("the disk's radius is {:.3f} degrees, and {:.3f} was expected", disk->radius / degree,
                                 *hint.radius / degree)};
    }
    if (disk) {
      disks.push_back(std::move(*disk));
    } else if (!first_failure) {
      first_failure = disk.failure();
    }
  }
  if (disks.empty()) return first_failure.value_or(Failure{"no disk is in view"});
  std::ranges::sort(disks, std::greater(), &Disk::radius);
  return disks;
}

}  // namespace starloop
