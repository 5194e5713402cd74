#include "stimulator/bodies/surface.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace starloop {
namespace {

struct Texture {
  double lambert_share;
  double contrast;  // the standard deviation of the albedo, over its mean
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

const Texture& texture_of(const BodyModel& body) {
  // Any other body is taken to be bare and mottled, as the Moon is.
  return textures.at(static_cast<std::size_t>(body.id.listed().value_or(Body::moon)));
}

/// Which markings a body has.
int pattern_of(const BodyModel& body) {
  constexpr int other_patterns = 997;
  const std::optional<Body> listed = body.id.listed();
  return listed ? static_cast<int>(*listed) : static_cast<int>(all_bodies.size()) + body.naif_id % other_patterns;
}

constexpr double coarsest_frequency = 2.3;
constexpr double frequency_ratio = 2.1;
constexpr double amplitude_ratio = 0.62;
constexpr int most_octaves = 7;
constexpr double value_noise_sigma = 0.37;

constexpr float ground_albedo = 0.08F;
constexpr float cloud_albedo = 0.8F;
constexpr double weather_lifetime = 2 * day;

constexpr std::array<std::uint32_t, 3> strides{0x8da6b343U, 0xd8163841U, 0xcb1ab31fU};

inline float lattice_value(std::uint32_t hash) {
  hash = (hash ^ (hash >> 15)) * 0x2c1b3c6dU;
  hash = (hash ^ (hash >> 12)) * 0x297a2d39U;
  return static_cast<float>(static_cast<std::int32_t>(hash)) * 0x1p-31F;
}

inline float mix(float a, float b, float share) { return a + share * (b - a); }

/// One layer of the noise. Its origin is split into a cell and a small remainder, which a float can hold.
struct Octave {
  float frequency;
  float amplitude;
  std::uint32_t first_corner;
  std::array<float, 3> offset;
};

/// Returns how far to blend toward the next cell along one axis, and moves `corner` to this one.
inline float locate(float coordinate, std::uint32_t stride, std::uint32_t& corner) {
  const auto cell = static_cast<std::int32_t>(coordinate);
  const float within = coordinate - static_cast<float>(cell);
  corner += stride * static_cast<std::uint32_t>(cell);
  return within * within * (3 - 2 * within);
}

inline float on_face(std::uint32_t corner, float x, float y) {
  return mix(mix(lattice_value(corner), lattice_value(corner + strides[0]), x),
             mix(lattice_value(corner + strides[1]), lattice_value(corner + strides[1] + strides[0]), x), y);
}

/// Value noise: smooth, between -1 and 1, with features one cell across. False if it is too fine for every ray.
STARLOOP_VECTOR_CLONES bool add_octave(Octave octave, const std::array<Batch, 3>& __restrict places,
                                       const Batch& __restrict footprints, Batch& __restrict sums) {
  int resolved = 0;
  for (const float footprint : footprints) resolved += octave.frequency * footprint < 1 ? 1 : 0;
  if (resolved == 0) return false;
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    std::uint32_t corner = octave.first_corner;
    const float x = locate(octave.frequency * places[0][ray] + octave.offset[0], strides[0], corner);
    const float y = locate(octave.frequency * places[1][ray] + octave.offset[1], strides[1], corner);
    const float z = locate(octave.frequency * places[2][ray] + octave.offset[2], strides[2], corner);
    const float fade = std::min(std::max(2 * (1 - octave.frequency * footprints[ray]), 0.0F), 1.0F);
    sums[ray] += octave.amplitude * fade * mix(on_face(corner, x, y), on_face(corner + strides[2], x, y), z);
  }
  return true;
}

/// With every octave, the noise's standard deviation is about 1.
std::array<Octave, most_octaves> octaves_from(const Vector3& origin) {
  std::array<Octave, most_octaves> octaves{};
  double frequency = coarsest_frequency;
  double amplitude = std::sqrt(1 - square(amplitude_ratio)) / value_noise_sigma;
  for (Octave& octave : octaves) {
    octave = {static_cast<float>(frequency), static_cast<float>(amplitude), 0, {}};
    for (int axis = 0; axis < 3; ++axis) {
      const auto cell = static_cast<std::int64_t>(frequency * (origin[axis] - 2));
      octave.first_corner += strides[axis] * static_cast<std::uint32_t>(cell);
      octave.offset[axis] = static_cast<float>(frequency * origin[axis] - static_cast<double>(cell));
    }
    frequency *= frequency_ratio;
    amplitude *= amplitude_ratio;
  }
  return octaves;
}

}  // namespace

Surface::Surface(const BodyModel& body, const Epoch& epoch, const SkySettings& sky)
    : is_earth_(body.id == Body::earth),
      sky_(sky),
      lambert_share_(texture_of(body).lambert_share),
      contrast_(sky.mottling * texture_of(body).contrast),
      pattern_origin_(Vector3::Constant(10.0 * (1 + pattern_of(body)))) {
  if (is_earth_) pattern_origin_.z() += std::abs(epoch - Epoch()) / weather_lifetime / coarsest_frequency;
}

void Surface::albedos(const std::array<Batch, 3>& places, const Batch& footprints, Batch& albedo) const {
  albedo.fill(0);
  for (const Octave& octave : octaves_from(pattern_origin_)) {
    if (!add_octave(octave, places, footprints, albedo)) break;
  }
  Eigen::Map<Eigen::Array<float, batch_size, 1>> noise(albedo.data());
  if (!is_earth_) {
    noise = (1 + static_cast<float>(contrast_) * noise).max(0.1F);
    return;
  }
  noise = ground_albedo + (cloud_albedo - ground_albedo) *
                              (0.45F + static_cast<float>(0.5 * sky_.mottling) * noise).max(0.0F).min(1.0F);
}

std::optional<Atmosphere> Surface::atmosphere() const {
  if (!is_earth_) return std::nullopt;
  const double scale_height = sky_.earth_scale_height_km / facts_of(Body::earth).equatorial_radius;
  return Atmosphere{sky_.earth_optical_depth, scale_height, sky_.earth_polar_thinning_fraction};
}

}  // namespace starloop
