#include "stimulator/bodies/surface.hpp"

#include "camera/surface/body_maps.hpp"
#include "camera/surface/built_in_maps.hpp"
#include "camera/surface/lunar_relief.hpp"

namespace starloop {
namespace {

struct Texture {
  double lambert_share;
  double contrast;  // of made-up markings
};

constexpr std::array<Texture, all_bodies.size()> textures{{{0, 0},
                                                           {0.1, 0.15},
                                                           {0.8, 0.03},
                                                           {1, 0},
                                                           {0.1, 0.22},
                                                           {0.5, 0.2},
                                                           {0.9, 0.1},
                                                           {0.9, 0.05},
                                                           {0.9, 0.02},
                                                           {0.9, 0.03},
                                                           {0.3, 0.3}}};
/// Belts alone would be too even.
constexpr double share_of_contrast_over_belts = 0.25;
constexpr double most_lambert_share_of_dust = 0.1;

constexpr double markings_amplitude_ratio = 0.62;
constexpr double clouds_amplitude_ratio = 0.78;
constexpr double weather_lifetime = 2 * day;
constexpr double largest_crater_on_maria_km = 0.5;
/// A map does not show a crater that is fewer of its cells across.
constexpr float smallest_crater_in_cells = 2.5F;

const Texture& texture_of(const BodyModel& body) {
  // Any other body is taken to be bare and mottled, as the Moon is.
  return textures.at(static_cast<std::size_t>(body.id.listed().value_or(Body::moon)));
}

FractalNoise noise_of(const BodyModel& body, const Epoch& epoch, bool is_real) {
  constexpr int other_patterns = 997;
  const std::optional<Body> listed = body.id.listed();
  const int pattern =
      listed ? static_cast<int>(*listed) : static_cast<int>(all_bodies.size()) + body.naif_id % other_patterns;
  Vector3 origin = Vector3::Constant(10.0 * (1 + pattern));
  if (body.id != Body::earth) return {origin, markings_amplitude_ratio};
  origin.z() += std::abs(epoch - Epoch()) / weather_lifetime * FractalNoise::pattern_size;
  return {origin, is_real ? clouds_amplitude_ratio : markings_amplitude_ratio};
}

std::optional<Terrain> terrain_of(const BodyModel& body, const SkySettings& sky) {
  const GlobeMap* given = body.heights.empty() ? nullptr : height_map_of(body);
  if (body.id != Body::moon || sky.mottling == 0 || !is_real(body, sky))
    return given != nullptr ? std::optional(Terrain{given}) : std::nullopt;
  const auto in_radii = [&body](double kilometres) { return static_cast<float>(kilometres / body.radius()); };
  return Terrain{given != nullptr ? given : &built_in_lunar_heights(),
                 given != nullptr
                     ? std::min(smallest_crater_in_cells * given->cell_size(), in_radii(2 * smallest_mapped_crater_km))
                     : in_radii(smallest_mapped_crater_km),
                 &lunar_highlands(), in_radii(largest_crater_on_maria_km)};
}

}  // namespace

std::span<const std::string_view> names_of(Surfaces) {
  static constexpr std::array<std::string_view, 2> names{"plain", "real"};
  return names;
}

bool is_real(const BodyModel& body, const SkySettings& sky) {
  return (sky.surfaces == Surfaces::real && sky.mottling > 0) || !body.albedo_map.empty() || !body.heights.empty();
}

double lambert_share_of(const BodyModel& body) { return texture_of(body).lambert_share; }

std::optional<Atmosphere> atmosphere_of(const BodyModel& body, const SkySettings& sky) {
  if (body.id != Body::earth) return std::nullopt;
  const double scale_height = sky.earth_scale_height_km / facts_of(Body::earth).equatorial_radius;
  return Atmosphere{sky.earth_optical_depth, scale_height, sky.earth_polar_thinning_fraction};
}

bool has_rings(const BodyModel& body, const SkySettings& sky) { return body.id == Body::saturn && is_real(body, sky); }

Surface surface_of(const BodyModel& body, const Epoch& epoch, const SkySettings& sky) {
  const Texture& texture = texture_of(body);
  const bool has_own_map = !body.albedo_map.empty();
  const bool real = is_real(body, sky);
  const GlobeMap* albedo = nullptr;
  if (real) albedo = albedo_map_of(body);
  double contrast = texture.contrast;
  if (albedo != nullptr)
    contrast *=
        !has_own_map && (body.id == Body::jupiter || body.id == Body::saturn) ? share_of_contrast_over_belts : 0;
  return {.is_real = real,
          .lambert_share = static_cast<float>(texture.lambert_share),
          .is_dusty = real && texture.lambert_share <= most_lambert_share_of_dust,
          .mottling = static_cast<float>(sky.mottling),
          .albedo = albedo,
          .noise = noise_of(body, epoch, real),
          .noise_contrast = static_cast<float>(sky.mottling * contrast),
          .terrain = terrain_of(body, sky),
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
