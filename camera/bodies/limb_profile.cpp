#include "camera/bodies/limb_profile.hpp"

#include <algorithm>
#include <cmath>

namespace starloop {
namespace {

constexpr int surface_strips = 16;
constexpr int fewest_haze_strips = 9;
constexpr int most_haze_strips = 112;
// What shows through the haze near a limb is mostly cloud, whose tops are about this many scale heights up.
constexpr double cloud_top_heights = 0.8;
// Wide enough to step over the kink at the terminator.
constexpr double sun_step = 0.02;

}  // namespace

SurfacePoint surface_at(const Cone& limb, const Vector3& outward, double angle) {
  const double sine = std::sin(angle);
  const double cosine = std::cos(angle);
  const double sin_emission = std::min(1.0, sine / std::sin(limb.radius));
  const double mu = std::sqrt(1 - square(sin_emission));
  return {(sin_emission * cosine - mu * sine) * outward - (mu * cosine + sin_emission * sine) * limb.axis, mu};
}

Strip mean_of(const Strip& one, const Strip& other) {
  return {one.offset_px,
          one.mu,
          (one.surface + other.surface) / 2,
          (one.surface_by_lambert_share + other.surface_by_lambert_share) / 2,
          (one.surface_by_sun + other.surface_by_sun) / 2,
          (one.glow + other.glow) / 2};
}

std::vector<Strip> limb_profile(const LitSphere& sphere, const Vector3& outward, double pixel_angle, double depth_px,
                                double blur_px) {
  const Cone& limb = sphere.limb;
  const Matrix23 sun_axes = tangent_axes(sphere.sun);
  const auto cos_phase = static_cast<float>(-sphere.sun.dot(limb.at(outward, limb.radius)));
  const double depth = std::min(depth_px, limb.radius / pixel_angle);
  const Vector3 on_limb = surface_at(limb, outward, limb.radius).normal;
  const Air air = sphere.atmosphere.value_or(Atmosphere{}).at(static_cast<float>(on_limb.dot(sphere.pole)));
  const Air above_clouds{air.optical_depth * static_cast<float>(std::exp(-cloud_top_heights)), air.scale_height};
  const double pixels_per_radius = std::tan(limb.radius) / pixel_angle;
  const int haze_strips = static_cast<int>(
      std::clamp<double>(sphere.atmosphere ? haze_top * air.scale_height * pixels_per_radius / blur_px : 0,
                         fewest_haze_strips, most_haze_strips));
  std::vector<Strip> strips;
  strips.reserve(surface_strips + haze_strips);
  for (int index = 0; index < surface_strips; ++index) {
    const double root = (index + 0.5) / surface_strips;
    const double width = 2 * root * depth / surface_strips;
    const double offset = -depth * square(root);
    const SurfacePoint point = surface_at(limb, outward, limb.radius + offset * pixel_angle);
    const double mu0 = point.normal.dot(sphere.sun);
    const Haze haze = sphere.atmosphere
                          ? haze_before_ground(above_clouds, static_cast<float>(sphere.haze_sun.value_or(mu0)),
                                               static_cast<float>(point.mu), cos_phase)
                          : Haze{};
    const auto law = [&](double cosine, double share) {
      return width * haze.transmission * lunar_lambert(cosine, point.mu, share);
    };
    const double by_mu0 =
        (law(mu0 + sun_step, sphere.lambert_share) - law(mu0 - sun_step, sphere.lambert_share)) / (2 * sun_step);
    strips.push_back({offset, point.mu, law(mu0, sphere.lambert_share), law(mu0, 1) - law(mu0, 0),
                      by_mu0 * sun_axes * point.normal, width * haze.glow});
  }
  if (!sphere.atmosphere) return strips;

  const auto mu0 = static_cast<float>(sphere.haze_sun.value_or(on_limb.dot(sphere.sun)));
  const double step = haze_top * air.scale_height / haze_strips;
  for (int index = 0; index < haze_strips; ++index) {
    const double height = (index + 0.5) * step;
    strips.push_back(
        {.offset_px = height * pixels_per_radius,
         .glow = step * pixels_per_radius * haze_above_limb(air, static_cast<float>(height), mu0, cos_phase).glow});
  }
  return strips;
}

}  // namespace starloop
