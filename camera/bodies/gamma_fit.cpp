#include "camera/bodies/gamma_fit.hpp"

#include <algorithm>
#include <cmath>

#include "camera/bodies/limb_fit.hpp"

namespace starloop {
namespace {

Image linearised(const Image& image, double gamma) {
  if (gamma == 1) return image;
  std::vector<std::uint16_t> light(image.white + 1);
  Image linear{cv::Mat1w(image.pixels.size())};
  for (int counts = 0; counts <= image.white; ++counts)
    light[counts] = cv::saturate_cast<std::uint16_t>(linear.white * std::pow(1.0 * counts / image.white, gamma));
  for (int row = 0; row < image.pixels.rows; ++row)
    std::transform(image.pixels[row], image.pixels[row] + image.pixels.cols, linear.pixels[row],
                   [&](int counts) { return light[std::min<int>(counts, image.white)]; });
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

Result<Disk> fit_either_gamma(const Image& image, const SphereView& view, const RoughLimb& rough,
                              const DiskHint& hint) {
  constexpr double usual_shrinking_in_blurs = 0.5;
  Result<Disk> disk = fit_at_gamma(image, view, rough, hint, 1);
  Result<Disk> other = fit_at_gamma(image, view, rough, hint, display_gamma);
  if (!disk && !other) return disk;
  if (!disk) std::swap(disk, other);
  Vector3 doubt(0, 0, usual_shrinking_in_blurs * disk->blur_px / view.lens.focal_px);
  if (other) {
    doubt = difference(*other, *disk) / 2;
    disk->direction = (disk->direction + other->direction).normalized();
    disk->pixel = (disk->pixel + other->pixel) / 2;
    disk->radius += doubt.z();
  }
  disk->covariance += doubt * doubt.transpose();
  disk->lasting.steady += doubt * doubt.transpose();
  return disk;
}

}  // namespace

Result<Disk> fit_limb_through_gamma(const Image& image, const SphereView& view, const RoughLimb& rough,
                                    const DiskHint& hint) {
  return hint.gamma == unknown_gamma ? fit_either_gamma(image, view, rough, hint)
                                     : fit_at_gamma(image, view, rough, hint, hint.gamma);
}

}  // namespace starloop
