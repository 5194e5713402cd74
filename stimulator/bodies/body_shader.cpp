#include "stimulator/bodies/body_shader.hpp"

#include <cmath>

namespace starloop {
namespace {

constexpr float sun_limb_darkening = 0.6F;
constexpr float twilight_reach = 0.25F;

using Triple = std::array<float, 3>;

Triple triple_of(const Vector3& vector) {
  return {static_cast<float>(vector.x()), static_cast<float>(vector.y()), static_cast<float>(vector.z())};
}

inline float along(const std::array<Batch, 3>& vectors, std::size_t ray, const Triple& axis) {
  return vectors[0][ray] * axis[0] + vectors[1][ray] * axis[1] + vectors[2][ray] * axis[2];
}

/// What the rays meet. A square on the limb is shared between the body and the sky, each seen at the middle of its
/// part.
struct Ground {
  Batch share;
  std::array<Batch, 3> place;
  Batch mu;
  Batch mu0;
  Batch footprint;
  int lit_rays = 0;
  int sky_rays = 0;
};

STARLOOP_VECTOR_CLONES void find_ground(const TracedRays& __restrict rays, Triple sun, Triple stretch,
                                        Ground& __restrict ground) {
  int lit_rays = 0;
  int sky_rays = 0;
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float width = rays.width[ray];
    const float share = at_most(at_least(0.5F + (1 - rays.miss[ray]) / width, 0), 1);
    const float miss = at_most(rays.miss[ray] - (1 - share) * width / 2, 1);
    const float mu = std::sqrt(at_least((1 - miss) * (1 + miss), 1e-12F));
    const float inward = miss / at_least(rays.miss[ray], 1e-20F);
    const float x = inward * rays.closest[0][ray] - mu * rays.direction[0][ray];
    const float y = inward * rays.closest[1][ray] - mu * rays.direction[1][ray];
    const float z = inward * rays.closest[2][ray] - mu * rays.direction[2][ray];
    const float normal_y = stretch[1] * y;
    const float normal_z = stretch[2] * z;
    const float mu0 = (x * sun[0] + normal_y * sun[1] + normal_z * sun[2]) /
                      std::sqrt(x * x + normal_y * normal_y + normal_z * normal_z);
    ground.share[ray] = share;
    ground.place[0][ray] = x;
    ground.place[1][ray] = y;
    ground.place[2][ray] = z;
    ground.mu[ray] = mu;
    ground.mu0[ray] = mu0;
    ground.footprint[ray] = width / at_least(mu, std::sqrt(width));
    lit_rays += static_cast<int>(share > 0) & static_cast<int>(mu0 >= -twilight_reach);
    sky_rays += share < 1 ? 1 : 0;
  }
  ground.lit_rays = lit_rays;
  ground.sky_rays = sky_rays;
}

STARLOOP_VECTOR_CLONES void reflect(const Ground& __restrict ground, float lambert_share, Batch& __restrict albedo) {
  for (std::size_t ray = 0; ray < batch_size; ++ray)
    albedo[ray] *= ground.share[ray] * lunar_lambert(ground.mu0[ray], ground.mu[ray], lambert_share);
}

STARLOOP_VECTOR_CLONES void veil_ground(const TracedRays& __restrict rays, const Ground& __restrict ground,
                                        Atmosphere air, Triple sun, Batch& __restrict brightness) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const Haze veil = haze_before_ground(air.at(ground.place[2][ray]), ground.mu0[ray], ground.mu[ray],
                                         -along(rays.direction, ray, sun));
    const float seen = ground.share[ray] * veil.glow + veil.transmission * brightness[ray];
    brightness[ray] = pick(ground.mu0[ray] < -twilight_reach, 0, seen);
  }
}

STARLOOP_VECTOR_CLONES void add_haze(const TracedRays& __restrict rays, const Ground& __restrict ground, Atmosphere air,
                                     Triple sun, Batch& __restrict brightness) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float outward = 1 / at_least(rays.miss[ray], 1e-20F);
    const Air here = air.at(outward * rays.closest[2][ray]);
    const float height = at_least(rays.miss[ray] - 1 + ground.share[ray] * rays.width[ray] / 2, 0);
    const float glow =
        haze_above_limb(here, height, outward * along(rays.closest, ray, sun), -along(rays.direction, ray, sun)).glow;
    brightness[ray] +=
        pick(height > static_cast<float>(haze_top) * here.scale_height, 0, (1 - ground.share[ray]) * glow);
  }
}

/// In doubles, since a far body's rays miss it by a small difference of large numbers.
STARLOOP_VECTOR_CLONES void trace_rays(const RayBatch& __restrict rays, std::array<double, 9> turn,
                                       std::array<double, 3> centre, float to_limb, TracedRays& __restrict traced) {
  const auto side = static_cast<float>(rays.side);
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
    traced.solid_angle[ray] = side * side * cosine_squared * std::sqrt(cosine_squared);
  }
}

}  // namespace

void trace(const BodyInView& body, const RayBatch& rays, TracedRays& traced) {
  std::array<double, 9> turn{};
  std::ranges::copy(body.sphere_from_camera.reshaped(), turn.begin());
  const Vector3 centre = body.sphere_from_camera * body.direction * body.distance;
  trace_rays(rays, turn, {centre.x(), centre.y(), centre.z()}, static_cast<float>(std::sqrt(square(body.distance) - 1)),
             traced);
}

void shade(const BodyInView& body, const TracedRays& rays, Batch& brightness) {
  const Triple sun = triple_of(body.body_from_camera * body.sun);
  Ground ground;
  find_ground(rays, sun, triple_of(body.model->radius() * body.model->radii.cwiseInverse()), ground);
  if (body.model->id == Body::sun) {
    for (std::size_t ray = 0; ray < batch_size; ++ray)
      brightness[ray] =
          ground.share[ray] * (1 - sun_limb_darkening * (1 - ground.mu[ray])) / (1 - sun_limb_darkening / 3);
    return;
  }
  const std::optional<Atmosphere> air = body.surface.atmosphere();
  brightness.fill(0);
  if (ground.lit_rays > 0) {
    body.surface.albedos(ground.place, ground.footprint, brightness);
    reflect(ground, static_cast<float>(body.surface.lambert_share()), brightness);
    if (air) veil_ground(rays, ground, *air, sun, brightness);
  }
  if (air && ground.sky_rays > 0) add_haze(rays, ground, *air, sun, brightness);
}

}  // namespace starloop
