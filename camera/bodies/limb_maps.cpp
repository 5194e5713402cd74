#include "camera/bodies/limb_maps.hpp"

#include <algorithm>
#include <span>

#include "camera/bodies/limb_profile.hpp"
#include "camera/surface/horizon.hpp"

namespace starloop {
namespace {

double between(std::span<const float> values, double place) {
  const double inside = std::clamp(place, 0.0, static_cast<double>(values.size()) - 1);
  const std::size_t before = std::min(static_cast<std::size_t>(inside), values.size() - 2);
  return std::lerp(values[before], values[before + 1], inside - static_cast<double>(before));
}

Vector3 turned(const Cone& limb, const LimbStretch& stretch, double along) {
  const double turn = along * stretch.half_angle;
  return std::cos(turn) * stretch.outward + std::sin(turn) * cross(limb.axis, stretch.outward);
}

void look_up_albedos(const GlobeMap& map, const Matrix3& body_from_camera, const Cone& limb, const LimbStretch& stretch,
                     MappedStretch& mapped) {
  constexpr int lines = batch_size / MappedStretch::albedo_count;
  mapped.mu_step = stretch.deepest_mu / (MappedStretch::albedo_count - 1);
  std::array<Vector3, lines> outwards;
  for (int line = 0; line < lines; ++line)
    outwards[line] = body_from_camera * turned(limb, stretch, (2 * line + 1.0) / lines - 1);
  const Vector3 axis = body_from_camera * limb.axis;
  VectorBatch places;
  for (int step = 0; step < MappedStretch::albedo_count; ++step) {
    const double angle = std::asin(std::sin(limb.radius) * std::sqrt(std::max(0.0, 1 - square(step * mapped.mu_step))));
    const Vector3 normal = surface_at({Vector3::UnitZ(), limb.radius}, Vector3::UnitX(), angle).normal;
    for (int line = 0; line < lines; ++line) {
      const Triple place = triple_of(normal.x() * outwards[line] + normal.z() * axis);
      for (std::size_t part = 0; part < 3; ++part) places[part][step * lines + line] = place[part];
    }
  }
  Batch footprints;
  footprints.fill(static_cast<float>(std::max(mapped.mu_step, 2 * stretch.half_angle / lines)));
  Batch albedos;
  map.values(places, footprints, albedos);
  for (int step = 0; step < MappedStretch::albedo_count; ++step)
    mapped.albedos[step] = array_of(albedos).segment<lines>(Eigen::Index{step} * lines).mean();
}

void look_up_heights(const GlobeMap& map, const Matrix3& body_from_camera, const Cone& limb, const LimbStretch& stretch,
                     MappedStretch& mapped) {
  constexpr int gaps = MappedStretch::height_count - 1;
  const Horizon horizon(-(body_from_camera * limb.axis), 1 / std::sin(limb.radius), map.highest() - map.lowest());
  Batch footprints;
  footprints.fill(static_cast<float>(2 * stretch.half_angle / gaps * std::cos(limb.radius)));
  VectorBatch places;
  Batch heights;
  for (int knot = 0; knot <= gaps; ++knot) {
    horizon.places_toward(body_from_camera * turned(limb, stretch, 2.0 * knot / gaps - 1), places);
    map.values(places, footprints, heights);
    mapped.heights[knot] = horizon.limb_height(heights);
  }
}

}  // namespace

double MappedStretch::albedo_at(double mu) const { return mu_step > 0 ? between(albedos, mu / mu_step) : 1; }

double MappedStretch::height_at(double along) const { return between(heights, (along + 1) / 2 * (height_count - 1)); }

MappedStretch look_up(const SurfaceMaps& maps, const Matrix3& body_from_camera, const Cone& limb,
                      const LimbStretch& stretch) {
  MappedStretch mapped;
  if (maps.albedo) look_up_albedos(*maps.albedo, body_from_camera, limb, stretch, mapped);
  if (maps.heights) look_up_heights(*maps.heights, body_from_camera, limb, stretch, mapped);
  return mapped;
}

}  // namespace starloop
