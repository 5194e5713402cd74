#include "camera/terrain/terrain.hpp"

#include <Eigen/Geometry>

namespace starloop {
namespace {

// Each octave of craters has a lattice of cubes, and each cube a ball that stays inside it. Where a ball cuts the
// surface there is a crater with its ejecta, so a place need ask only its own cube. Rims then cover 8 % of the ground
// in each octave, which is Trask's (1966) equilibrium of 0.079 / D^2 craters larger than D.
constexpr float smallest_ball = 0.22F;
constexpr float largest_ball = 0.47F;
constexpr float rim_in_ball = 0.68F;
constexpr float largest_crater_in_cubes = 2 * largest_ball * rim_in_ball;
constexpr int crater_octaves = 14;
// Of a fresh bowl's diameter.
constexpr float bowl_depth = 0.2F;
constexpr float bowl_rim = 0.036F;
constexpr float young_ground_share = 0.15F;

/// Each lattice is turned differently, so that no rows show.
const std::array<std::array<Triple, 3>, crater_octaves>& lattice_axes() {
  static const auto all = [] {
    std::array<std::array<Triple, 3>, crater_octaves> axes{};
    for (int octave = 0; octave < crater_octaves; ++octave) {
      const Matrix3 turn = Eigen::AngleAxisd(0.7 * (octave + 1), Vector3(1, 2, 3 - octave).normalized()).matrix();
      for (int axis = 0; axis < 3; ++axis) axes[octave][axis] = triple_of(turn.col(axis));
    }
    return axes;
  }();
  return all;
}

inline float byte_share(std::uint32_t bits, int byte) {
  return static_cast<float>(static_cast<std::int32_t>((bits >> (8 * byte)) & 255U)) * (1.0F / 255);
}

/// Returns where in its cube a coordinate lies, from -0.5 to 0.5, and moves `cube` to that one.
inline float within_cube(float coordinate, std::uint32_t stride, std::uint32_t& cube) {
  const std::int32_t cell = static_cast<std::int32_t>(coordinate) - static_cast<std::int32_t>(coordinate < 0);
  cube += stride * static_cast<std::uint32_t>(cell);
  return coordinate - static_cast<float>(cell) - 0.5F;
}

/// A crater's height at a place, and its gradient along the lattice's axes.
struct CraterPoint {
  float height;
  Triple gradient;
};

inline CraterPoint crater_point(const Triple& up, float cubes, float footprint, std::uint32_t cube) {
  const Triple inside{within_cube(cubes * up[0], lattice_strides[0], cube),
                      within_cube(cubes * up[1], lattice_strides[1], cube),
                      within_cube(cubes * up[2], lattice_strides[2], cube)};
  const std::uint32_t where = scrambled(scrambled(cube));
  const std::uint32_t what = scrambled(where);
  const float ball = smallest_ball + (largest_ball - smallest_ball) * byte_share(what, 3);
  const float play = 1 - 2 * ball;
  const float x = inside[0] - play * (byte_share(where, 1) - 0.5F);
  const float y = inside[1] - play * (byte_share(where, 2) - 0.5F);
  const float z = inside[2] - play * (byte_share(where, 3) - 0.5F);
  const float above = x * up[0] + y * up[1] + z * up[2];
  const float rim = rim_in_ball * std::sqrt(at_least(ball * ball - above * above, 1e-8F));
  const float distance = std::sqrt(at_least(x * x + y * y + z * z - above * above, 1e-12F));
  const float radius = distance / rim;
  // Most are worn, and one that is too small to resolve fades away.
  const float wear = byte_share(what, 2);
  const float strength = (0.15F + 0.85F * wear * wear * wear) * clamped(rim / (cubes * footprint) - 0.75F, 0, 1);
  constexpr float per_apron = 1 / (1 / rim_in_ball - 1);
  const float apron = clamped((1 / rim_in_ball - radius) * per_apron, 0, 1);
  const float bowl = at_least(1 - radius * radius, 0);
  const float worn_bowl = wear + (1 - wear) * bowl;
  const float height = bowl_rim * apron * apron - bowl_depth * bowl * worn_bowl;
  const float slope =
      pick(radius < 1, 2 * bowl_depth * radius * (2 * worn_bowl - wear), -2 * bowl_rim * per_apron * apron);
  const float outward = 2 * strength * slope / distance;
  return {2 * strength * rim * height / cubes,
          {outward * (x - above * up[0]), outward * (y - above * up[1]), outward * (z - above * up[2])}};
}

struct CraterOctave {
  std::array<Triple, 3> axes;
  float cubes;  // in a radius
  std::uint32_t seed;
};

inline CraterPoint crater_point(const CraterOctave& octave, const VectorBatch& places, const Batch& footprints,
                                std::size_t ray) {
  return crater_point(
      {along(places, ray, octave.axes[0]), along(places, ray, octave.axes[1]), along(places, ray, octave.axes[2])},
      octave.cubes, at_least(footprints[ray], 1e-9F), octave.seed);
}

STARLOOP_VECTOR_CLONES void add_crater_heights(CraterOctave octave, const VectorBatch& __restrict places,
                                               const Batch& __restrict footprints, const Batch& __restrict weights,
                                               Batch& __restrict heights) {
  for (std::size_t ray = 0; ray < batch_size; ++ray)
    heights[ray] += weights[ray] * crater_point(octave, places, footprints, ray).height;
}

STARLOOP_VECTOR_CLONES void add_crater_gradients(CraterOctave octave, const VectorBatch& __restrict places,
                                                 const Batch& __restrict footprints, const Batch& __restrict weights,
                                                 VectorBatch& __restrict gradients) {
  const auto& [a, b, c] = octave.axes;
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const Triple rise = crater_point(octave, places, footprints, ray).gradient;
    gradients[0][ray] += weights[ray] * (rise[0] * a[0] + rise[1] * b[0] + rise[2] * c[0]);
    gradients[1][ray] += weights[ray] * (rise[0] * a[1] + rise[1] * b[1] + rise[2] * c[1]);
    gradients[2][ray] += weights[ray] * (rise[0] * a[2] + rise[1] * b[2] + rise[2] * c[2]);
  }
}

/// Calls `add` with each octave that some place resolves, and its weights.
template <typename Add>
void for_each_crater_octave(const Terrain& terrain, const VectorBatch& places, const Batch& footprints, Add add) {
  const float smallest = 1.5F * array_of(footprints).minCoeff();
  if (terrain.largest_seeded <= smallest) return;
  Batch weights;
  terrain.old_ground->values(places, {}, weights);
  array_of(weights) = young_ground_share + (1 - young_ground_share) * array_of(weights);
  float diameter = terrain.largest_seeded;
  for (int octave = 0; octave < crater_octaves && diameter > smallest; ++octave, diameter /= 2) {
    if (diameter <= terrain.largest_on_young_ground) weights.fill(1);
    add(CraterOctave{lattice_axes()[octave], largest_crater_in_cubes / diameter, scrambled(octave + 1)}, weights);
  }
}

/// No ground is steeper than this, as a sine, over more than a crater's wall.
constexpr float steepest_ground = 0.45F;
constexpr float shadow_step_ratio = 1.45F;
/// A hill is looked at in no finer detail than this share of its distance.
constexpr float shadow_detail = 0.15F;

/// Points on the way to the Sun.
struct SunwardPoints {
  VectorBatch place;
  Batch height;
  Batch footprint;
};

STARLOOP_VECTOR_CLONES void step_sunward(const VectorBatch& __restrict places, const Batch& __restrict heights,
                                         const Batch& __restrict footprints, Triple sun, float steps,
                                         SunwardPoints& __restrict points) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float way = steps * footprints[ray];
    const float length = set_unit(points.place, ray, places[0][ray] + way * sun[0], places[1][ray] + way * sun[1],
                                  places[2][ray] + way * sun[2]);
    // Not length - 1, which would lose a short step's height in rounding.
    points.height[ray] = heights[ray] + way * (2 * along(places, ray, sun) + way) / (length + 1);
    points.footprint[ray] = at_least(footprints[ray], shadow_detail * way);
  }
}

}  // namespace

void heights_at(const Terrain& terrain, const VectorBatch& places, const Batch& footprints, Batch& heights) {
  terrain.map->values(places, footprints, heights);
  for_each_crater_octave(terrain, places, footprints, [&](const CraterOctave& octave, const Batch& weights) {
    add_crater_heights(octave, places, footprints, weights, heights);
  });
}

void gradients_at(const Terrain& terrain, const VectorBatch& places, const Batch& footprints, VectorBatch& gradients) {
  terrain.map->gradients(places, footprints, gradients);
  for_each_crater_octave(terrain, places, footprints, [&](const CraterOctave& octave, const Batch& weights) {
    add_crater_gradients(octave, places, footprints, weights, gradients);
  });
}

void sunlit_shares(const Terrain& terrain, const VectorBatch& places, const Batch& footprints, const Triple& sun,
                   float sun_radius, Batch& shares) {
  const BatchArray elevation =
      sun[0] * array_of(places[0]) + sun[1] * array_of(places[1]) + sun[2] * array_of(places[2]);
  shares.fill(1);
  if (elevation.minCoeff() > steepest_ground) return;
  Batch heights;
  heights_at(terrain, places, footprints, heights);
  // How far the ray goes before it is above every hill.
  const BatchArray clear =
      (elevation.square() + 2 * (terrain.highest() - array_of(heights)).max(0.0F)).sqrt() - elevation;
  const BatchArray last_step = (elevation > steepest_ground).select(0, clear / array_of(footprints));
  const float furthest = std::min(last_step.maxCoeff(), 1e7F);
  SunwardPoints points;
  Batch ground;
  for (float steps = 1.5F; steps < furthest; steps *= shadow_step_ratio) {
    step_sunward(places, heights, footprints, sun, steps, points);
    heights_at(terrain, points.place, points.footprint, ground);
    // A shadow's edge is as soft as the Sun's disk, or as the footprint makes it.
    const BatchArray softness = array_of(footprints) * (2 * sun_radius * steps + 0.1F);
    const BatchArray share = 0.5F + (array_of(points.height) - array_of(ground)) / softness;
    array_of(shares) = (steps < last_step).select(array_of(shares).min(share.max(0.0F)), array_of(shares));
    if (array_of(shares).maxCoeff() == 0) return;
  }
}

}  // namespace starloop
