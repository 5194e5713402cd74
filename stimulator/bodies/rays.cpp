#include "stimulator/bodies/rays.hpp"

#include <algorithm>

namespace starloop {
namespace {

/// In doubles, since a far body's rays miss it by a small difference of large numbers.
STARLOOP_VECTOR_CLONES void trace_rays(const RayBatch& __restrict rays, std::array<double, 9> turn,
                                       std::array<double, 3> centre, float to_limb, TracedRays& __restrict traced) {
  const auto side = static_cast<float>(rays.side);
  const auto detail = static_cast<float>(rays.detail);
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const double dx = turn[0] * rays.x[ray] + turn[3] * rays.y[ray] + turn[6];
    const double dy = turn[1] * rays.x[ray] + turn[4] * rays.y[ray] + turn[7];
    const double dz = turn[2] * rays.x[ray] + turn[5] * rays.y[ray] + turn[8];
    const double length_squared = dx * dx + dy * dy + dz * dz;
    const double reach = std::max(0.0, centre[0] * dx + centre[1] * dy + centre[2] * dz) / length_squared;
    const auto x = static_cast<float>(reach * dx - centre[0]);
    const auto y = static_cast<float>(reach * dy - centre[1]);
    const auto z = static_cast<float>(reach * dz - centre[2]);
    const float unit = 1 / std::sqrt(static_cast<float>(length_squared));
    const float cosine_squared = 1 / static_cast<float>(rays.x[ray] * rays.x[ray] + rays.y[ray] * rays.y[ray] + 1);
    traced.direction[0][ray] = unit * static_cast<float>(dx);
    traced.direction[1][ray] = unit * static_cast<float>(dy);
    traced.direction[2][ray] = unit * static_cast<float>(dz);
    traced.closest[0][ray] = x;
    traced.closest[1][ray] = y;
    traced.closest[2][ray] = z;
    traced.miss[ray] = std::sqrt(x * x + y * y + z * z);
    traced.width[ray] = side * to_limb * cosine_squared;
    traced.reach[ray] = static_cast<float>(reach) / unit;
    traced.detail[ray] = detail * cosine_squared;
    traced.solid_angle[ray] = side * side * cosine_squared * std::sqrt(cosine_squared);
  }
}

STARLOOP_VECTOR_CLONES void meet_sphere(const TracedRays& __restrict rays, Sunlight sun, Ground& __restrict ground) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float width = rays.width[ray];
    const float share = clamped(0.5F + (1 - rays.miss[ray]) / width, 0, 1);
    const float miss = at_most(rays.miss[ray] - (1 - share) * width / 2, 1);
    const float mu = std::sqrt(at_least((1 - miss) * (1 + miss), 1e-12F));
    const float inward = miss / at_least(rays.miss[ray], 1e-20F);
    const float x = inward * rays.closest[0][ray] - mu * rays.direction[0][ray];
    const float y = inward * rays.closest[1][ray] - mu * rays.direction[1][ray];
    const float z = inward * rays.closest[2][ray] - mu * rays.direction[2][ray];
    ground.share[ray] = share;
    ground.place[0][ray] = x;
    ground.place[1][ray] = y;
    ground.place[2][ray] = z;
    ground.mu[ray] = mu;
    ground.mu0[ray] = sun_cosine(sun, x, y, z);
    // Between the two axes of the square's slanted image on the ground.
    ground.footprint[ray] = rays.detail[ray] * at_least(rays.reach[ray] - mu, 1e-5F) / std::sqrt(at_least(mu, 0.05F));
  }
}

}  // namespace

Sunlight sunlight_on(const BodyInView& body) {
  return {triple_of(body.body_from_camera * body.sun), triple_of((body.sphere_from_camera() * body.sun).normalized()),
          triple_of(body.shape().cwiseInverse()), static_cast<float>(body.sun_radius)};
}

Eye eye_on(const BodyInView& body) {
  const Matrix3 sphere_from_camera = body.sphere_from_camera();
  const Vector3 centre = sphere_from_camera * body.direction * body.distance;
  Eye eye{{}, {centre.x(), centre.y(), centre.z()}, static_cast<float>(std::sqrt(square(body.distance) - 1))};
  std::copy_n(sphere_from_camera.data(), eye.sphere_from_camera.size(), eye.sphere_from_camera.begin());
  return eye;
}

double miss_of(const Eye& eye, double x, double y) {
  const Vector3 way = (Matrix3(eye.sphere_from_camera.data()) * Vector3(x, y, 1)).normalized();
  const Vector3 centre(eye.to_centre.data());
  return (std::max(0.0, centre.dot(way)) * way - centre).norm();
}

void trace(const Eye& eye, const RayBatch& rays, TracedRays& traced) {
  trace_rays(rays, eye.sphere_from_camera, eye.to_centre, eye.to_limb, traced);
  traced.limb_height.fill(0);
}

void find_ground(const TracedRays& rays, const Sunlight& sun, Ground& ground) { meet_sphere(rays, sun, ground); }

}  // namespace starloop
