#include "camera/landmarks/prediction.hpp"

#include <opencv2/imgproc.hpp>

#include "camera/terrain/terrain.hpp"

namespace starloop {
namespace {

// As cosines, on the smooth body.
constexpr float least_usable_mu = 0.3F;
constexpr float least_usable_mu0 = 0.06F;
/// Stands for stray light, and the sensor's black level.
constexpr float least_shading = 0.01F;
constexpr int steps_to_ground = 3;
constexpr float assumed_sun_radius = 0.005F;
constexpr float assumed_markings_contrast = 0.2F;
/// The sea and the air above it, beside the land's albedo.
constexpr float sea_and_haze = 0.06F;

/// Rays where the body's ellipsoid is the unit sphere. Each is held by its point nearest to the centre, since a float
/// could not hold a far camera's place.
struct MapRays {
  VectorBatch direction{};
  VectorBatch closest{};
  Batch reach{};
  Batch miss_squared{};
};

struct MapGround {
  VectorBatch point;
  VectorBatch up;
  VectorBatch normal;
  Batch footprint;
  Batch is_met;
  Batch sunlit;
};

void meet_heights(const MapRays& rays, const Batch& heights, MapGround& ground) {
  const BatchArray back = ((1 + array_of(heights)).square() - array_of(rays.miss_squared)).max(0.0F).sqrt();
  for (std::size_t axis = 0; axis < 3; ++axis)
    array_of(ground.point[axis]) = array_of(rays.closest[axis]) - back * array_of(rays.direction[axis]);
  array_of(ground.is_met) = (back > 0 && back < array_of(rays.reach)).cast<float>();
  array_of(ground.footprint) = array_of(rays.reach) - back;
}

/// Before this the footprints are the rays' lengths.
void settle(MapGround& ground, float bin_angle, float cell) {
  for (std::size_t ray = 0; ray < batch_size; ++ray)
    set_unit(ground.up, ray, ground.point[0][ray], ground.point[1][ray], ground.point[2][ray]);
  array_of(ground.footprint) = (bin_angle * array_of(ground.footprint)).max(cell / 2);
}

MapGround ground_of(const OnBoardMap& map, const MapRays& rays, const Triple& sun, float bin_angle) {
  MapGround ground;
  const auto cell = static_cast<float>(map.cell);
  if (map.mesh != nullptr) {
    const MeshPoints met = meet_mesh(*map.mesh, rays.closest, rays.direction, rays.reach, sun);
    ground = {met.point, {}, met.normal, met.range, met.is_met, met.sunlit};
    settle(ground, bin_angle, cell);
    return ground;
  }
  Batch heights{};
  for (int step = 0;; ++step) {
    meet_heights(rays, heights, ground);
    settle(ground, bin_angle, cell);
    if (!map.heights || step == steps_to_ground || array_of(ground.is_met).maxCoeff() == 0) break;
    map.heights->values(ground.up, ground.footprint, heights);
  }
  ground.normal = ground.up;
  ground.sunlit.fill(1);
  if (!map.heights || array_of(ground.is_met).maxCoeff() == 0) return ground;
  VectorBatch gradients;
  map.heights->gradients(ground.up, ground.footprint, gradients);
  for (std::size_t axis = 0; axis < 3; ++axis) array_of(ground.normal[axis]) -= array_of(gradients[axis]);
  sunlit_shares({&*map.heights}, ground.up, ground.footprint, sun, assumed_sun_radius, ground.sunlit);
  return ground;
}

Batch albedos_of(const OnBoardMap& map, const MapGround& ground) {
  Batch albedos;
  albedos.fill(1);
  if (map.albedo) map.albedo->values(ground.up, ground.footprint, albedos);
  if (map.has_clouds) array_of(albedos) += sea_and_haze;
  if (map.markings) {
    map.markings->values(ground.up, ground.footprint, albedos);
    array_of(albedos) = (1 + assumed_markings_contrast * array_of(albedos)).max(0.1F);
  }
  return albedos;
}

/// The exponent rises with the phase, from that of a disk with no darkening at its limb.
float minnaert(float mu0, float mu, float cos_phase) {
  const float exponent = 0.5F + 0.45F * std::sqrt(std::max(0.5F - 0.5F * cos_phase, 0.0F));
  const float seen = std::max(mu, least_usable_mu / 2);
  return mu0 > 0 ? std::pow(mu0 * seen, exponent) / seen : 0;
}

}  // namespace

Prediction predict(const OnBoardMap& map, const Viewpoint& viewpoint, const Vector3& sun, const BinGrid& grid) {
  Prediction prediction{cv::Mat1f(grid.size), cv::Mat1f(grid.size), cv::Mat1f(grid.size), cv::Mat3f(grid.size)};
  const Matrix3 sphere_from_camera = map.radii.cwiseInverse().asDiagonal() * viewpoint.camera_from_body.transpose();
  const Vector3 camera = viewpoint.position.cwiseQuotient(map.radii);
  const Eigen::Vector3f radii = map.radii.cast<float>();
  const Eigen::Vector3f to_sun = sun.cast<float>();
  const auto total = static_cast<std::size_t>(grid.size.area());
  for (std::size_t first = 0; first < total; first += batch_size) {
    MapRays rays;
    for (std::size_t ray = 0; ray < batch_size; ++ray) {
      const std::div_t bin = std::div(static_cast<int>(std::min(first + ray, total - 1)), grid.size.width);
      const Vector3 way =
          (sphere_from_camera * unproject(viewpoint.lens, grid.pixel_of(Vector2(bin.rem, bin.quot)))).normalized();
      const double reach = -camera.dot(way);
      const Vector3 closest = camera + reach * way;
      for (int axis = 0; axis < 3; ++axis) {
        rays.direction[axis][ray] = static_cast<float>(way[axis]);
        rays.closest[axis][ray] = static_cast<float>(closest[axis]);
      }
      rays.reach[ray] = static_cast<float>(reach);
      rays.miss_squared[ray] = static_cast<float>(closest.squaredNorm());
    }
    const MapGround ground = ground_of(map, rays, triple_of(sun.cwiseQuotient(map.radii).normalized()),
                                       static_cast<float>(grid.step / viewpoint.lens.focal_px));
    const Batch albedos = albedos_of(map, ground);
    for (std::size_t ray = 0; ray < std::min(batch_size, total - first); ++ray) {
      const Eigen::Vector3f to_camera = -one_of(rays.direction, ray).cwiseProduct(radii).normalized();
      const Eigen::Vector3f normal = one_of(ground.normal, ray).cwiseQuotient(radii).normalized();
      const Eigen::Vector3f up = one_of(ground.up, ray).cwiseQuotient(radii).normalized();
      const Eigen::Vector3f point = one_of(ground.point, ray).cwiseProduct(radii);
      const bool faces_both = up.dot(to_camera) > least_usable_mu && up.dot(to_sun) > least_usable_mu0;
      const bool is_met = ground.is_met[ray] > 0;
      const float light = minnaert(normal.dot(to_sun), normal.dot(to_camera), to_sun.dot(to_camera));
      const float shading =
          map.mesh != nullptr ? 1 : least_shading + minnaert(up.dot(to_sun), up.dot(to_camera), to_sun.dot(to_camera));
      prediction.shading[0][first + ray] = shading;
      prediction.brightness[0][first + ray] =
          is_met ? albedos[ray] * (least_shading + ground.sunlit[ray] * light) / shading : 0;
      prediction.usable[0][first + ray] = is_met && (faces_both || map.mesh != nullptr) ? 1 : 0;
      prediction.ground[0][first + ray] = {point.x(), point.y(), point.z()};
    }
  }
  // A bin on the outline is partly sky.
  cv::erode(prediction.usable, prediction.usable, cv::Mat());
  return prediction;
}

}  // namespace starloop
