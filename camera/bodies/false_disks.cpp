#include "camera/bodies/false_disks.hpp"

#include <algorithm>

#include "camera/bodies/shading.hpp"

namespace starloop {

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
  const Vector3 sun = (view.sphere_from_camera * disk.sun).normalized();
  const auto is_sunny = [&sun](const DiskSample& sample) { return sample.surface.normal.dot(sun) > 0.3; };
  const auto holes = std::ranges::count_if(
      samples, [&](const DiskSample& sample) { return is_sunny(sample) && sample.brightness < 0.02 * rough.contrast; });
  if (likeness_to_a_ball(samples, sun) < least_likeness ||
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

}  // namespace starloop
