#include "camera/terrain/noise.hpp"

#include <algorithm>

#include "ephem/bodies/body.hpp"
#include "ephem/core/units.hpp"

namespace starloop {
namespace {

constexpr double frequency_ratio = 2.1;
constexpr double value_noise_sigma = 0.37;

inline float lattice_value(std::uint32_t hash) {
  return static_cast<float>(static_cast<std::int32_t>(scrambled(hash))) * 0x1p-31F;
}

inline float mix(float a, float b, float share) { return a + share * (b - a); }

/// Returns how far to blend toward the next cell along one axis, and moves `corner` to this one.
inline float locate(float coordinate, std::uint32_t stride, std::uint32_t& corner) {
  const auto cell = static_cast<std::int32_t>(coordinate);
  const float within = coordinate - static_cast<float>(cell);
  corner += stride * static_cast<std::uint32_t>(cell);
  return within * within * (3 - 2 * within);
}

inline float on_face(std::uint32_t corner, float x, float y) {
  return mix(mix(lattice_value(corner), lattice_value(corner + lattice_strides[0]), x),
             mix(lattice_value(corner + lattice_strides[1]),
                 lattice_value(corner + lattice_strides[1] + lattice_strides[0]), x),
             y);
}

/// Value noise: smooth, between -1 and 1, with features one cell across. False if it is too fine for every ray.
STARLOOP_VECTOR_CLONES bool add_octave(FractalNoise::Octave octave, const VectorBatch& __restrict places,
                                       const Batch& __restrict footprints, Batch& __restrict sums) {
  int resolved = 0;
  for (const float footprint : footprints) resolved += octave.frequency * footprint < 1 ? 1 : 0;
  if (resolved == 0) return false;
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    std::uint32_t corner = octave.first_corner;
    const float x = locate(octave.frequency * places[0][ray] + octave.offset[0], lattice_strides[0], corner);
    const float y = locate(octave.frequency * places[1][ray] + octave.offset[1], lattice_strides[1], corner);
    const float z = locate(octave.frequency * places[2][ray] + octave.offset[2], lattice_strides[2], corner);
    const float fade = std::min(std::max(2 * (1 - octave.frequency * footprints[ray]), 0.0F), 1.0F);
    sums[ray] += octave.amplitude * fade * mix(on_face(corner, x, y), on_face(corner + lattice_strides[2], x, y), z);
  }
  return true;
}

}  // namespace

FractalNoise::FractalNoise(const Vector3& origin, double amplitude_ratio) {
  double frequency = 1 / pattern_size;
  double amplitude = std::sqrt(1 - square(amplitude_ratio)) / value_noise_sigma;
  for (Octave& octave : octaves_) {
    octave = {static_cast<float>(frequency), static_cast<float>(amplitude), 0, {}};
    for (int axis = 0; axis < 3; ++axis) {
      const auto cell = static_cast<std::int64_t>(frequency * (origin[axis] - 2));
      octave.first_corner += lattice_strides[axis] * static_cast<std::uint32_t>(cell);
      octave.offset[axis] = static_cast<float>(frequency * origin[axis] - static_cast<double>(cell));
    }
    frequency *= frequency_ratio;
    amplitude *= amplitude_ratio;
  }
}

void FractalNoise::values(const VectorBatch& places, const Batch& footprints, Batch& values) const {
  values.fill(0);
  for (const Octave& octave : octaves_) {
    if (!add_octave(octave, places, footprints, values)) break;
  }
}

double FractalNoise::finest_size() { return pattern_size / std::pow(frequency_ratio, octave_count - 1); }

Vector3 pattern_origin_of(const BodyModel& body) {
  constexpr int other_patterns = 997;
  const std::optional<Body> listed = body.id.listed();
  const int pattern =
      listed ? static_cast<int>(*listed) : static_cast<int>(all_bodies.size()) + body.naif_id % other_patterns;
  return Vector3::Constant(10.0 * (1 + pattern));
}

FractalNoise markings_of(const BodyModel& body) {
  constexpr double amplitude_ratio = 0.62;
  return {pattern_origin_of(body), amplitude_ratio};
}

}  // namespace starloop
