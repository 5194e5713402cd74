#include "stimulator/bodies/relief.hpp"

#include <algorithm>

#include <Eigen/Geometry>

#include "camera/surface/horizon.hpp"
#include "ephem/core/parallel.hpp"

namespace starloop {
namespace {

/// Rays that pass nearer to the centre than this know nothing of the limb.
constexpr float limb_zone_miss = 0.85F;
constexpr float full_limb_miss = 0.94F;
constexpr int most_skyline_steps = 16'384;

STARLOOP_VECTOR_CLONES void shrink_to_limb(Triple zero, Triple quarter, float first_angle, float steps_per_radian,
                                           const float* __restrict heights, float last_step,
                                           TracedRays& __restrict rays) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float angle = quick_atan2(along(rays.closest, ray, quarter), along(rays.closest, ray, zero));
    const float step = clamped((angle - first_angle) * steps_per_radian, 0, last_step);
    const auto before = static_cast<int>(step);
    const float height =
        heights[before] + (step - static_cast<float>(before)) * (heights[before + 1] - heights[before]);
    rays.limb_height[ray] = height * smooth_step(rays.miss[ray], limb_zone_miss, full_limb_miss);
    const float scale = 1 / (1 + rays.limb_height[ray]);
    rays.miss[ray] *= scale;
    rays.closest[0][ray] *= scale;
    rays.closest[1][ray] *= scale;
    rays.closest[2][ray] *= scale;
  }
}

/// Toward the limb a small change of height would throw a place far, so there it keeps the limb's height.
STARLOOP_VECTOR_CLONES void move_to_heights(const TracedRays& __restrict rays, const Batch& __restrict heights,
                                            Ground& __restrict ground) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float mu = ground.mu[ray];
    const float rise = (heights[ray] - rays.limb_height[ray]) * smooth_step(mu, 0.03F, 0.35F);
    const float back = std::sqrt(at_least(mu * mu + rise * (2 + rise), 0));
    set_unit(ground.place, ray, rays.closest[0][ray] - back * rays.direction[0][ray],
             rays.closest[1][ray] - back * rays.direction[1][ray],
             rays.closest[2][ray] - back * rays.direction[2][ray]);
  }
}

STARLOOP_VECTOR_CLONES void tilt(const TracedRays& __restrict rays, const VectorBatch& __restrict gradients,
                                 Sunlight sun, Ground& __restrict ground) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float x = ground.place[0][ray] - gradients[0][ray];
    const float y = ground.place[1][ray] - gradients[1][ray];
    const float z = ground.place[2][ray] - gradients[2][ray];
    const float mu = -along(rays.direction, ray, {x, y, z}) / std::sqrt(x * x + y * y + z * z);
    // A slope that faces away would be hidden by one that does not.
    ground.mu[ray] = at_least(std::abs(mu), 1e-3F);
    ground.mu0[ray] = sun_cosine(sun, x, y, z);
  }
}

}  // namespace

Skyline skyline_of(const BodyInView& body, const Terrain& terrain, const cv::Rect2d& window, double detail) {
  const Matrix3 sphere_from_camera = body.sphere_from_camera();
  const Vector3 camera = -(sphere_from_camera * body.direction * body.distance);
  const double distance = camera.norm();
  const Vector3 up = camera / distance;
  const double relief = terrain.highest() - terrain.lowest();
  const double relief_in_footprints = relief / (detail * std::max(distance - 1, 1e-5));
  Skyline skyline{.ground_steps = relief_in_footprints > 30 ? 3 : static_cast<int>(relief_in_footprints > 1)};

  const auto ray_at = [&](double x, double y) -> Vector3 {
    return (sphere_from_camera * Vector3(x, y, 1)).normalized();
  };
  const cv::Point2d far = window.br();
  const std::array corners{ray_at(window.x, window.y), ray_at(far.x, window.y), ray_at(window.x, far.y),
                           ray_at(far.x, far.y)};
  if (std::ranges::all_of(
          corners, [&](const Vector3& ray) { return ray.dot(up) < 0 && ray.cross(camera).norm() < limb_zone_miss; }))
    return skyline;

  // Unless the body's axis goes through the window, the corners bound the angles that are seen.
  const Vector3 axis = body.direction / body.direction.z();
  const bool is_all_round = window.contains({axis.x(), axis.y()});
  const Vector3 middle = ray_at(window.x + window.width / 2, window.y + window.height / 2);
  const Vector3 zero = is_all_round ? up.unitOrthogonal() : Vector3(up.cross(middle).cross(up).normalized());
  const Vector3 quarter = up.cross(zero);
  double first = is_all_round ? -pi : 0;
  double last = -first;
  for (const Vector3& ray : corners) {
    first = std::min(first, std::atan2(ray.dot(quarter), ray.dot(zero)));
    last = std::max(last, std::atan2(ray.dot(quarter), ray.dot(zero)));
  }

  const double horizon = std::acos(std::min(1.0, 1 / distance));
  const double footprint = detail * std::max(distance * std::sin(horizon), 1e-3);
  const int steps = std::clamp(cvCeil((last - first) * std::sin(horizon) / footprint), 16, most_skyline_steps);
  const Horizon ground(up, distance, relief);
  Batch footprints;
  footprints.fill(static_cast<float>(footprint));
  skyline.zero = triple_of(zero);
  skyline.quarter = triple_of(quarter);
  skyline.first_angle = static_cast<float>(first);
  skyline.steps_per_radian = static_cast<float>(steps / (last - first));
  skyline.heights.resize(steps + 2);
  constexpr int steps_per_job = 1000;
  in_parallel(steps / steps_per_job + 1, [&](std::size_t job) {
    VectorBatch places;
    Batch heights;
    const int begin = static_cast<int>(job) * steps_per_job;
    for (int step = begin; step < std::min(begin + steps_per_job, steps + 1); ++step) {
      const double angle = first + (last - first) * step / steps;
      ground.places_toward(std::cos(angle) * zero + std::sin(angle) * quarter, places);
      heights_at(terrain, places, footprints, heights);
      skyline.heights[step] = ground.limb_height(heights);
    }
  });
  skyline.heights.back() = skyline.heights[steps];
  return skyline;
}

void raise_limb(const Skyline& skyline, TracedRays& rays) {
  if (skyline.heights.empty() || array_of(rays.miss).maxCoeff() < limb_zone_miss) return;
  shrink_to_limb(skyline.zero, skyline.quarter, skyline.first_angle, skyline.steps_per_radian, skyline.heights.data(),
                 static_cast<float>(skyline.heights.size() - 2), rays);
}

void meet_terrain(const Terrain& terrain, const Skyline& skyline, const TracedRays& rays, const Sunlight& sun,
                  Ground& ground, Batch& sunlit) {
  Batch heights;
  for (int step = 0; step < skyline.ground_steps; ++step) {
    heights_at(terrain, ground.place, ground.footprint, heights);
    move_to_heights(rays, heights, ground);
  }
  VectorBatch gradients;
  gradients_at(terrain, ground.place, ground.footprint, gradients);
  tilt(rays, gradients, sun, ground);
  sunlit_shares(terrain, ground.place, ground.footprint, sun.on_sphere, sun.radius, sunlit);
}

}  // namespace starloop
