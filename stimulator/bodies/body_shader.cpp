#include "stimulator/bodies/body_shader.hpp"

#include "stimulator/bodies/earth_shader.hpp"
#include "stimulator/bodies/mesh_ground.hpp"
#include "stimulator/bodies/rings.hpp"

namespace starloop {
namespace {

constexpr float sun_limb_darkening = 0.6F;

STARLOOP_VECTOR_CLONES void reflect(const TracedRays& __restrict rays, const Ground& __restrict ground, Triple sun,
                                    float lambert_share, bool is_dusty, Batch& __restrict light) {
  for (std::size_t ray = 0; ray < batch_size; ++ray)
    light[ray] *= lunar_lambert(ground.mu0[ray], ground.mu[ray], lambert_share);
  if (!is_dusty) return;
  for (std::size_t ray = 0; ray < batch_size; ++ray) light[ray] *= dust_phase_factor(-along(rays.direction, ray, sun));
}

/// Too faint for its shadows to matter.
STARLOOP_VECTOR_CLONES void shine_on(const TracedRays& __restrict rays, const Ground& __restrict ground, Triple source,
                                     float strength, Batch& __restrict light) {
  for (std::size_t ray = 0; ray < batch_size; ++ray)
    light[ray] = strength * lunar_lambert(along(ground.place, ray, source), ground.mu[ray], 0) *
                 dust_phase_factor(-along(rays.direction, ray, source));
}

void shade_airless(const Subject& body, const TracedRays& rays, Ground& ground, bool is_lit, Batch& sunlight,
                   Batch& brightness) {
  const Surface& surface = body.surface;
  const Planetshine& shine = body.view.shine;
  if (!is_lit && shine.radiance == 0) return;
  if (shine.radiance > 0)
    shine_on(rays, ground, triple_of(body.view.body_from_camera * shine.direction),
             static_cast<float>(shine.radiance / body.radiance), brightness);
  if (is_lit) {
    if (surface.terrain) meet_terrain(*surface.terrain, body.skyline, rays, body.sun, ground, sunlight);
    reflect(rays, ground, body.sun.on_sphere, surface.lambert_share, surface.is_dusty, sunlight);
    array_of(brightness) += array_of(sunlight);
  }
  Batch albedos;
  albedos_at(surface, ground.place, ground.footprint, albedos);
  array_of(brightness) *= array_of(albedos) * array_of(ground.share);
}

/// How far below the horizon the Sun can be, as a sine, and still light something.
float reach_of_sunlight(const Surface& surface) {
  if (surface.air) return twilight_reach;
  return surface.terrain ? std::sqrt(2 * (surface.terrain->highest() - surface.terrain->lowest())) : 0;
}

}  // namespace

void trace(const Subject& body, const RayBatch& rays, TracedRays& traced) {
  trace(body.eye, rays, traced);
  raise_limb(body.skyline, traced);
}

void shade(const Subject& body, const TracedRays& rays, Batch& brightness) {
  Ground ground;
  Batch sunlit;
  if (body.surface.mesh != nullptr) {
    find_mesh_ground(*body.surface.mesh, rays, body.sun, ground, sunlit);
  } else {
    find_ground(rays, body.sun, ground);
    sunlit.fill(1);
  }
  const auto share = array_of(ground.share);
  if (body.view.model->id == Body::sun) {
    array_of(brightness) = share * (1 - sun_limb_darkening * (1 - array_of(ground.mu))) / (1 - sun_limb_darkening / 3);
    return;
  }
  const Surface& surface = body.surface;
  brightness.fill(0);
  const bool is_lit = (share * (array_of(ground.mu0) + reach_of_sunlight(surface))).maxCoeff() > 0;
  if (surface.air) {
    if (is_lit) shade_earth(surface, rays, ground, body.sun, brightness);
    if (share.minCoeff() < 1) add_haze(*surface.air, rays, ground, body.sun, brightness);
  } else if (share.maxCoeff() > 0) {
    shade_airless(body, rays, ground, is_lit, sunlit, brightness);
  }
  if (surface.has_rings) add_rings(rays, ground, body.sun, brightness);
}

}  // namespace starloop
