#include "camera/bodies/shading.hpp"

#include <cmath>
#include <utility>

namespace starloop {
namespace {

constexpr int sun_count = 400;
constexpr double finest_step = 0.3 * degree;
constexpr double assumed_lambert_share = 0.15;
constexpr double golden_angle = pi * (3 - 2.2360679774997897);

/// Of a ball with air and a middling albedo, as I/F.
double hazy_brightness(const Atmosphere& air, const SurfacePoint& point, const Vector3& sun, double cos_phase) {
  constexpr double middling_albedo = 0.3;
  const double mu0 = point.normal.dot(sun);
  const Haze haze = haze_before_ground(air.at(0), static_cast<float>(mu0), static_cast<float>(point.mu),
                                       static_cast<float>(cos_phase));
  return haze.glow + haze.transmission * middling_albedo * std::max(mu0, 0.0);
}

Vector2 on_spiral(int index) { return {std::cos(golden_angle * index), std::sin(golden_angle * index)}; }

}  // namespace

std::vector<DiskSample> samples_inside(const Image& image, const SphereView& view, const RoughLimb& limb,
                                       Sampling sampling, int count) {
  const Cone& cone = limb.cone;
  const Matrix23 axes = tangent_axes(cone.axis);
  const double sharp_radius = cone.radius - 1.5 * limb.blur_px / view.lens.focal_px;
  const double band = std::min(sharp_radius, 2 * limb.blur_px / view.lens.focal_px);
  std::vector<DiskSample> samples;
  for (int index = 0; index < count; ++index) {
    const Vector3 outward = axes.transpose() * on_spiral(index);
    const double share = (index + 0.5) / count;
    const double angle = sampling == Sampling::by_area ? sharp_radius * std::sqrt(share) : sharp_radius - share * band;
    const auto pixel = view.pixel(cone.at(outward, angle));
    if (!pixel || !is_in_image(view.lens, *pixel, 0.5)) continue;
    samples.push_back(
        {surface_at(cone, outward, angle), image.pixels(cvRound(pixel->y()), cvRound(pixel->x())) - limb.sky});
  }

  return samples;
}

double likeness_to_a_ball(std::span<const DiskSample> samples, const Vector3& sun) {
  double product = 0;
  double model_squared = 0;
  double picture_squared = 0;
  for (const DiskSample& sample : samples) {
    const double model = lunar_lambert(sample.surface.normal.dot(sun), sample.surface.mu, assumed_lambert_share);
    product += model * sample.brightness;
    model_squared += square(model);
    picture_squared += square(sample.brightness);
  }
  return product > 0 ? product / std::sqrt(model_squared * picture_squared) : 0;
}

std::vector<double> expected_shading(std::span<const DiskSample> samples, const DiskHint& hint, const Vector3& axis,
                                     double footprint) {
  const Vector3 sun = hint.sun.value_or(-axis);
  std::vector<double> shading;
  shading.reserve(samples.size());
  VectorBatch places{};
  Batch footprints;
  footprints.fill(static_cast<float>(footprint));
  Batch albedos;
  albedos.fill(1);
  for (std::size_t first = 0; first < samples.size(); first += batch_size) {
    const auto batch = samples.subspan(first, std::min(batch_size, samples.size() - first));
    if (hint.maps.albedo) {
      for (std::size_t index = 0; index < batch.size(); ++index) {
        const Triple place = triple_of(hint.body_from_camera * batch[index].surface.normal);
        for (std::size_t part = 0; part < 3; ++part) places[part][index] = place[part];
      }
      hint.maps.albedo->values(places, footprints, albedos);
    }
    for (std::size_t index = 0; index < batch.size(); ++index) {
      const SurfacePoint& point = batch[index].surface;
      shading.push_back(hint.atmosphere
                            ? hazy_brightness(*hint.atmosphere, point, sun, -sun.dot(axis))
                            : albedos[index] * lunar_lambert(point.normal.dot(sun), point.mu, hint.lambert_share));
    }
  }
  return shading;
}

Vector3 centre_of_light(const DiskHint& hint, const Vector3& axis, double window) {
  constexpr int window_moves = 10;
  // Even steps of photometric latitude and longitude, from the terminator to the limb, suit any phase.
  constexpr int steps = 16;
  const Vector3 sun = hint.sun.value_or(-axis);
  const double phase = angle_between(sun, -axis);
  Vector3 sunward = Cone{axis}.outward_to(sun + 1e-9 * tangent_axes(axis).row(0).transpose());
  const Vector3 side = cross(axis, sunward);
  std::vector<DiskSample> samples;
  for (int row = 0; row < steps; ++row) {
    const double latitude = pi * ((row + 0.5) / steps - 0.5);
    for (int column = 0; column < steps; ++column) {
      const double longitude = pi / 2 - (pi - phase) * (column + 0.5) / steps;
      const Vector3 normal =
          std::cos(latitude) * (std::sin(longitude) * sunward - std::cos(longitude) * axis) + std::sin(latitude) * side;
      samples.push_back({{normal, -normal.dot(axis)}});
    }
  }
  const std::vector<double> shading = expected_shading(samples, hint, axis, pi / steps);
  Vector3 centre = sunward / 2;
  for (int move = 0; move < window_moves; ++move) {
    Vector3 moment = Vector3::Zero();
    double light = 0;
    for (std::size_t index = 0; index < samples.size(); ++index) {
      const auto& [normal, mu] = samples[index].surface;
      const Vector3 place = normal + mu * axis;
      const double share = shading[index] * mu * std::sqrt(1 - square(normal.dot(side))) *
                           std::exp(-(place - centre).squaredNorm() / (2 * square(window)));
      moment += share * place;
      light += share;
    }
    if (!(light > 0)) return sunward;
    if ((std::exchange(centre, moment / light) - moment / light).norm() < 1e-3) break;
  }
  return centre;
}

Vector3 sun_from_shading(std::span<const DiskSample> samples, const Vector3& axis) {
  const Matrix23 axes = tangent_axes(axis);
  Vector3 best = -axis;
  double best_likeness = 0;
  const auto improves = [&](const Vector3& sun) {
    const double value = likeness_to_a_ball(samples, sun);
    if (value <= best_likeness) return false;
    best = sun;
    best_likeness = value;
    return true;
  };
  for (int index = 0; index < sun_count; ++index) {
    const double height = 1 - (2 * index + 1.0) / sun_count;
    improves(height * axis + std::sqrt(1 - square(height)) * axes.transpose() * on_spiral(index));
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
