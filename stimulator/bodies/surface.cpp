#include "stimulator/bodies/surface.hpp"

#include "camera/surface/body_maps.hpp"
#include "camera/surface/built_in_maps.hpp"
#include "camera/surface/lunar_relief.hpp"

namespace starloop {
namespace {

struct Texture {
  double lambert_share;
  double contrast;  // of made-up markings, over any built-in map
};

// Jupiter's and Saturn's belts alone would be too even.
constexpr std::array<Texture, all_bodies.size()> textures{{{0, 0},
                                                           {0.1, 0.15},
                                                           {0.8, 0.03},
                                                           {1, 0},
                                                           {0.1, 0},
                                                           {0.5, 0},
                                                           {0.9, 0.025},
                                                           {0.9, 0.0125},
                                                           {0.9, 0.02},
                                                           {0.9, 0.03},
                                                           {0.3, 0.3}}};
/// Of any other body, which is taken to be bare and mottled.
constexpr Texture bare_texture{0.1, 0.22};
constexpr double most_lambert_share_of_dust = 0.1;

constexpr double clouds_amplitude_ratio = 0.78;
constexpr double weather_lifetime = 2 * day;
constexpr double largest_crater_on_maria_km = 0.5;
/// A map does not show a crater that is fewer of its cells across.
constexpr float smallest_crater_in_cells = 2.5F;

Texture texture_of(const BodyModel& body) {
  const std::optional<Body> listed = body.id.listed();
  return listed ? textures.at(static_cast<std::size_t>(*listed)) : bare_texture;
}

FractalNoise noise_of(const BodyModel& body, const Epoch& epoch) {
  if (body.id != Body::earth) return markings_of(body);
  Vector3 origin = pattern_origin_of(body);
  origin.z() += std::abs(epoch - Epoch()) / weather_lifetime * FractalNoise::pattern_size;
  return {origin, clouds_amplitude_ratio};
}

std::optional<Terrain> terrain_of(const BodyModel& body, const SkySettings& sky) {
  const GlobeMap* given = body.heights.empty() ? nullptr : height_map_of(body);
  if (body.id != Body::moon || sky.mottling == 0 || !body.shape.empty())
    return given != nullptr ? std::optional(Terrain{given}) : std::nullopt;
  const auto in_radii = [&body](double kilometres) { return static_cast<float>(kilometres / body.radius()); };
  return Terrain{given != nullptr ? given : &built_in_lunar_heights(),
                 given != nullptr
                     ? std::min(smallest_crater_in_cells * given->cell_size(), in_radii(2 * smallest_mapped_crater_km))
                     : in_radii(smallest_mapped_crater_km),
                 &lunar_highlands(), in_radii(largest_crater_on_maria_km)};
}

}  // namespace

bool has_features(const BodyModel& body, const SkySettings& sky) {
  return sky.mottling > 0 || !body.albedo_map.empty() || !body.heights.empty() || !body.shape.empty();
}

double lambert_share_of(const BodyModel& body) { return texture_of(body).lambert_share; }

std::optional<Atmosphere> atmosphere_of(const BodyModel& body, const SkySettings& sky) {
  if (body.id != Body::earth) return std::nullopt;
  const double scale_height = sky.earth_scale_height_km / facts_of(Body::earth).equatorial_radius;
  return Atmosphere{sky.earth_optical_depth, scale_height, sky.earth_polar_thinning_fraction};
}

bool has_rings(const BodyModel& body, const SkySettings& sky) {
  return body.id == Body::saturn && has_features(body, sky);
}

Surface surface_of(const BodyModel& body, const Epoch& epoch, const SkySettings& sky) {
  const Texture texture = texture_of(body);
  const bool is_even = !has_features(body, sky);
  const double contrast = body.albedo_map.empty() ? texture.contrast : 0;
  return {.lambert_share = static_cast<float>(texture.lambert_share),
          .is_dusty = !is_even && texture.lambert_share <= most_lambert_share_of_dust,
          .mottling = static_cast<float>(sky.mottling),
          .albedo = is_even ? nullptr : albedo_map_of(body),
          .noise = noise_of(body, epoch),
          .noise_contrast = static_cast<float>(sky.mottling * contrast),
          .terrain = terrain_of(body, sky),
          .mesh = mesh_of(body),
          .air = atmosphere_of(body, sky),
          .has_rings = has_rings(body, sky)};
}

void albedos_at(const Surface& surface, const VectorBatch& places, const Batch& footprints, Batch& albedos) {
  constexpr float darkest = 0.02F;
  albedos.fill(1);
  if (surface.albedo != nullptr) {
    surface.albedo->values(places, footprints, albedos);
    array_of(albedos) = (1 + surface.mottling * (array_of(albedos) - 1)).max(darkest);
  }
  if (surface.noise_contrast == 0) return;
  Batch noise;
  surface.noise.values(places, footprints, noise);
  array_of(albedos) *= (1 + surface.noise_contrast * array_of(noise)).max(0.1F);
}

}  // namespace starloop
