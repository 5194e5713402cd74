#include "stimulator/surface.hpp"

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

constexpr double coarsest_frequency = 2.3;
constexpr double frequency_ratio = 2.1;
constexpr double amplitude_ratio = 0.62;
constexpr int most_octaves = 7;
constexpr double value_noise_sigma = 0.37;

constexpr double ground_albedo = 0.08;
constexpr double cloud_albedo = 0.8;
constexpr double weather_lifetime = 2 * day;

float lattice_value(std::uint32_t hash) {
  hash = (hash ^ (hash >> 15)) * 0x2c1b3c6dU;
  hash = (hash ^ (hash >> 12)) * 0x297a2d39U;
  return static_cast<float>(static_cast<std::int32_t>(hash)) * 0x1p-31F;
}

/// Smooth, between -1 and 1, with features one unit across. The coordinates must be positive.
float value_noise(const Vector3& point) {
  constexpr std::array<std::uint32_t, 3> strides{0x8da6b343U, 0xd8163841U, 0xcb1ab31fU};
  std::uint32_t corner = 0;
  std::array<float, 3> blend{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto cell = static_cast<std::int64_t>(point[axis]);
    const auto within = static_cast<float>(point[axis] - static_cast<double>(cell));
    corner += strides[axis] * static_cast<std::uint32_t>(cell);
    blend[axis] = within * within * (3 - 2 * within);
  }
  const auto mix = [](float a, float b, float share) { return a + share * (b - a); };
  const auto edge = [&](std::uint32_t at) { return mix(lattice_value(at), lattice_value(at + strides[0]), blend[0]); };
  const auto face = [&](std::uint32_t at) { return mix(edge(at), edge(at + strides[1]), blend[1]); };
  return mix(face(corner), face(corner + strides[2]), blend[2]);
}

/// With every octave, its standard deviation is about 1.
double fractal_noise(const Vector3& point, double footprint) {
  double sum = 0;
  double frequency = coarsest_frequency;
  double amplitude = std::sqrt(1 - square(amplitude_ratio)) / value_noise_sigma;
  for (int octave = 0; octave < most_octaves && frequency * footprint < 1; ++octave) {
    sum += amplitude * std::min(1.0, 2 * (1 - frequency * footprint)) * value_noise(frequency * point);
    frequency *= frequency_ratio;
    amplitude *= amplitude_ratio;
  }
  return sum;
}

}  // namespace

Surface::Surface(Body body, const Epoch& epoch, const SkySettings& sky)
    : body_(body),
      sky_(sky),
      lambert_share_(textures.at(static_cast<std::size_t>(body)).lambert_share),
      contrast_(sky.mottling * textures.at(static_cast<std::size_t>(body)).contrast),
      pattern_origin_(Vector3::Constant(10.0 * (1 + static_cast<int>(body)))) {
  if (body == Body::earth) pattern_origin_.z() += std::abs(epoch - Epoch()) / weather_lifetime / coarsest_frequency;
}

double Surface::albedo(const Vector3& place, double footprint) const {
  const double noise = fractal_noise(place + pattern_origin_, footprint);
  if (body_ != Body::earth) return std::max(0.1, 1 + contrast_ * noise);
  const double cloud = std::clamp(0.45 + 0.5 * sky_.mottling * noise, 0.0, 1.0);
  return ground_albedo + cloud * (cloud_albedo - ground_albedo);
}

std::optional<Atmosphere> Surface::atmosphere(const Vector3& place) const {
  if (body_ != Body::earth) return std::nullopt;
  const double scale_height = sky_.earth_scale_height_km / facts_of(body_).equatorial_radius;
  return Atmosphere{sky_.earth_optical_depth, scale_height, sky_.earth_polar_thinning_fraction}.at(place.z());
}

}  // namespace starloop
