#include "camera/bodies/shading.hpp"

#include <cmath>

#include "camera/bodies/limb_profile.hpp"

namespace starloop {
namespace {

constexpr int sample_count = 500;
constexpr int sun_count = 400;
constexpr double finest_step = 0.3 * degree;
constexpr double assumed_lambert_share = 0.15;
constexpr double golden_angle = pi * (3 - 2.2360679774997897);

struct Sample {
  SurfacePoint surface;
  double brightness = 0;
};

/// The cosine of the angle between the picture and the model, which is blind to the exposure.
double likeness(const std::vector<Sample>& samples, const Vector3& sun) {
  double product = 0;
  double model_squared = 0;
  for (const Sample& sample : samples) {
    const double model = lunar_lambert(sample.surface.normal.dot(sun), sample.surface.mu, assumed_lambert_share);
    product += model * sample.brightness;
    model_squared += square(model);
  }
  return model_squared > 0 ? product / std::sqrt(model_squared) : 0;
}

Vector2 on_spiral(int index) { return {std::cos(golden_angle * index), std::sin(golden_angle * index)}; }

}  // namespace

Vector3 sun_from_shading(const Image& image, const SphereView& view, const RoughLimb& limb) {
  const Cone& cone = limb.cone;
  const Matrix23 axes = tangent_axes(cone.axis);
  const double sharp_radius = cone.radius - 1.5 * limb.blur_px / view.lens.focal_px;
  std::vector<Sample> samples;
  for (int index = 0; index < sample_count; ++index) {
    const Vector3 outward = axes.transpose() * on_spiral(index);
    const double angle = sharp_radius * std::sqrt((index + 0.5) / sample_count);
    const auto pixel = view.pixel(cone.at(outward, angle));
    if (!pixel || !is_in_image(view.lens, *pixel, 0.5)) continue;
    samples.push_back(
        {surface_at(cone, outward, angle), image.pixels(cvRound(pixel->y()), cvRound(pixel->x())) - limb.sky});
  }

  Vector3 best = -cone.axis;
  double best_likeness = 0;
  const auto improves = [&](const Vector3& sun) {
    const double value = likeness(samples, sun);
    if (value <= best_likeness) return false;
    best = sun;
    best_likeness = value;
    return true;
  };
  for (int index = 0; index < sun_count; ++index) {
    const double height = 1 - (2 * index + 1.0) / sun_count;
    improves(height * cone.axis + std::sqrt(1 - square(height)) * axes.transpose() * on_spiral(index));
  }
  for (double step = std::sqrt(pi / sun_count); step > finest_step;) {
    bool moved = false;
    for (int way = 0; way < 6; ++way) {
      moved = improves((best + step * tangent_axes(best).transpose() * on_spiral(way)).normalized()) || moved;
    }
    if (!moved) step /= 2;
  }
  return best;
}

}  // namespace starloop
