#include "stimulator/bodies/earth_shader.hpp"

namespace starloop {
namespace {

constexpr float sea_albedo = 0.025F;
constexpr float darkest_land = 0.05F;
constexpr float even_albedo = 0.4F;
/// The variance of the sea's slopes in a wind of 7 m/s (Cox and Munk 1954).
constexpr float wave_slope_variance = 0.039F;
constexpr float water_reflectance = 0.021F;

constexpr float thin_cloud_albedo = 0.4F;
constexpr float thick_cloud_albedo = 0.85F;
// In scale heights of the air.
constexpr float lowest_cloud_top = 0.2F;
constexpr float highest_tropical_top = 1.85F;
constexpr float highest_polar_top = 1;

struct Clouds {
  Batch cover;
  Batch albedo;
  Batch top;
};

/// Drags the weather's pattern along slanting fronts, which lean east toward each pole.
STARLOOP_VECTOR_CLONES void shear_by_winds(const VectorBatch& __restrict places, VectorBatch& __restrict sheared) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float x = places[0][ray];
    const float y = places[1][ray];
    const float z = places[2][ray];
    const float turn = -0.55F * z * z;
    const float cosine = (1 - turn * turn) / (1 + turn * turn);
    const float sine = 2 * turn / (1 + turn * turn);
    // The lattice is tipped, so that its rows do not follow the parallels.
    const float u = cosine * x - sine * y;
    const float v = sine * x + cosine * y;
    sheared[0][ray] = 0.8F * u + 0.72F * z;
    sheared[1][ray] = -0.36F * u + 0.8F * v + 0.576F * z;
    sheared[2][ray] = -0.48F * u - 0.6F * v + 0.768F * z;
  }
}

/// Cloud gathers at the equator and in the storm tracks, and shuns the subtropics and their deserts.
STARLOOP_VECTOR_CLONES void form_clouds(const Ground& __restrict ground, const Batch& __restrict weather,
                                        const Batch& __restrict land, Clouds& __restrict clouds) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float poleward = std::abs(ground.place[2][ray]);
    const float temperate = smooth_step(poleward, 0.45F, 0.8F);
    const float climate = 0.5F * (1 - smooth_step(poleward, 0.05F, 0.3F)) + temperate - 0.35F -
                          0.9F * smooth_step(land[ray], 0.15F, 0.35F) * (1 - temperate);
    const float moisture = weather[ray] + climate;
    // What is too fine to see leaves partial cover.
    const float edge = 0.7F + 3 * std::sqrt(at_most(ground.footprint[ray], 0.2F));
    const float thickness = clamped(0.5F * moisture, 0, 1);
    clouds.cover[ray] = smooth_step((moisture - 0.25F) / edge, -1, 1);
    clouds.albedo[ray] = thin_cloud_albedo + (thick_cloud_albedo - thin_cloud_albedo) * thickness;
    const float highest = highest_tropical_top + (highest_polar_top - highest_tropical_top) * poleward;
    clouds.top[ray] = lowest_cloud_top + (highest - lowest_cloud_top) * thickness;
  }
}

inline float glint(float mu0, float mu, float cos_phase) {
  const float cos_incidence = std::sqrt(at_least(0.5F + 0.5F * cos_phase, 1e-6F));
  const float cos_tilt = clamped((mu0 + mu) / (2 * cos_incidence), 0.1F, 1);
  const float secant_squared = 1 / (cos_tilt * cos_tilt);
  const float grazing = (1 - cos_incidence) * (1 - cos_incidence);
  const float fresnel = water_reflectance + (1 - water_reflectance) * grazing * grazing * (1 - cos_incidence);
  // Waves hide and shade each other near the horizon.
  return fresnel * quick_exp((1 - secant_squared) * (1 / wave_slope_variance)) * secant_squared * secant_squared *
         smooth_step(mu0, 0, 0.15F) / (4 * wave_slope_variance * at_least(mu, 0.15F));
}

/// Droplets throw light back toward the Sun. This much gives Earth its geometric and spherical albedos.
inline float cloud_phase_factor(float cos_phase) {
  const float squared = at_least(cos_phase, 0) * cos_phase;
  return 0.93F + 0.37F * (squared * squared) * (squared * squared);
}

STARLOOP_VECTOR_CLONES void light_through_air(const TracedRays& __restrict rays, const Ground& __restrict ground,
                                              const Batch& __restrict land, const Clouds& __restrict clouds,
                                              Atmosphere atmosphere, Triple sun, float mottling,
                                              Batch& __restrict brightness) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float mu0 = ground.mu0[ray];
    const float mu = ground.mu[ray];
    const float cos_phase = -along(rays.direction, ray, sun);
    const float sea = 1 - at_most(land[ray] * (1 / darkest_land), 1);
    const float cover = clouds.cover[ray];
    const float clear = at_least(mu0, 0) * (land[ray] + sea * sea_albedo) + sea * glint(mu0, mu, cos_phase);
    const float marked =
        clear + cover * (at_least(mu0, 0) * clouds.albedo[ray] * cloud_phase_factor(cos_phase) - clear);
    const float even = at_least(mu0, 0) * even_albedo;
    // Only the air above a cloud veils it.
    Air air = atmosphere.at(ground.place[2][ray]);
    air.optical_depth *= quick_exp(-at_most(mottling, 1) * cover * clouds.top[ray]);
    const Haze veil = haze_before_ground(air, mu0, mu, cos_phase);
    const float seen = veil.glow + veil.transmission * at_least(even + mottling * (marked - even), 0);
    brightness[ray] = pick(mu0 < -twilight_reach, 0, ground.share[ray] * seen);
  }
}

STARLOOP_VECTOR_CLONES void glow_above_limb(const TracedRays& __restrict rays, const Ground& __restrict ground,
                                            Atmosphere air, Triple sun, Batch& __restrict brightness) {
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

}  // namespace

void shade_earth(const Surface& surface, const TracedRays& rays, const Ground& ground, const Sunlight& sun,
                 Batch& brightness) {
  Batch land{};
  Clouds clouds{};
  if (surface.albedo != nullptr) {
    surface.albedo->values(ground.place, ground.footprint, land);
    VectorBatch sheared;
    Batch weather;
    shear_by_winds(ground.place, sheared);
    surface.noise.values(sheared, ground.footprint, weather);
    form_clouds(ground, weather, land, clouds);
  }
  light_through_air(rays, ground, land, clouds, surface.air.value_or(Atmosphere{}), sun.on_body, surface.mottling,
                    brightness);
}

void add_haze(const Atmosphere& air, const TracedRays& rays, const Ground& ground, const Sunlight& sun,
              Batch& brightness) {
  glow_above_limb(rays, ground, air, sun.on_body, brightness);
}

}  // namespace starloop
