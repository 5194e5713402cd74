#include "camera/bodies/disk.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "camera/bodies/limb_fit.hpp"
#include "camera/bodies/limb_search.hpp"

namespace starloop {

Result<std::vector<Disk>> find_disks(const Image& image, const Lens& lens, const DiskHint& hint) {
  const SphereView view(lens, hint);
  std::vector<Disk> disks;
  std::optional<Failure> first_failure;
  for (const RoughLimb& rough : search_for_limbs(image, view, hint)) {
    Result<Disk> disk = fit_limb(image, view, rough, hint);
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
