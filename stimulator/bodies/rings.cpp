#include "stimulator/bodies/rings.hpp"

namespace starloop {
namespace {

struct Ring {
  float inner;
  float outer;
  float optical_depth;
  /// Of a thick layer at opposition, relative to the globe.
  float brightness;
};

constexpr float per_km = 1 / 60'268.0F;
/// C, the inner and outer parts of B, Cassini's division, and A.
constexpr std::array<Ring, 5> rings{{{74'658 * per_km, 92'000 * per_km, 0.1F, 0.4F},
                                     {92'000 * per_km, 100'000 * per_km, 1.1F, 0.85F},
                                     {100'000 * per_km, 117'580 * per_km, 3, 1},
                                     {117'580 * per_km, 122'170 * per_km, 0.12F, 0.4F},
                                     {122'170 * per_km, 136'775 * per_km, 0.5F, 0.8F}}};

inline float share_in(const Ring& ring, float radius, float per_blur) {
  return clamped(0.5F + (radius - ring.inner) * per_blur, 0, 1) -
         clamped(0.5F + (radius - ring.outer) * per_blur, 0, 1);
}

inline float away_from_zero(float value) { return std::copysign(at_least(std::abs(value), 1e-4F), value); }

STARLOOP_VECTOR_CLONES void shade_globe(const Ground& __restrict ground, Sunlight sun, Batch& __restrict brightness) {
  const float per_mu0 = 1 / std::abs(away_from_zero(sun.on_body[2]));
  for (const Ring& ring : rings) {
    const float stopped = 1 - quick_exp(-ring.optical_depth * per_mu0);
    for (std::size_t ray = 0; ray < batch_size; ++ray) {
      const float way = -ground.place[2][ray] / away_from_zero(sun.on_sphere[2]);
      const float x = ground.place[0][ray] + way * sun.on_sphere[0];
      const float y = ground.place[1][ray] + way * sun.on_sphere[1];
      const float share = share_in(ring, std::sqrt(x * x + y * y), 1 / (ground.footprint[ray] + sun.radius));
      brightness[ray] *= 1 - pick(way > 0, share * stopped, 0);
    }
  }
}

/// Where rays cross the rings' plane.
struct Crossings {
  Batch radius;
  Batch per_blur;
  Batch mu;  // positive from the Sun's side
  /// The share of each ray that gets there, and of its light that does, for the phase angle.
  Batch seen;
  Batch light;
  Batch is_in_front;
};

STARLOOP_VECTOR_CLONES void cross_plane(const TracedRays& __restrict rays, const Ground& __restrict ground,
                                        Sunlight sun, Crossings& __restrict crossings) {
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float way = -rays.closest[2][ray] / away_from_zero(rays.direction[2][ray]);
    const float x = rays.closest[0][ray] + way * rays.direction[0][ray];
    const float y = rays.closest[1][ray] + way * rays.direction[1][ray];
    const float range = rays.reach[ray] + way;
    const float mu = away_from_zero(-rays.direction[2][ray] / sun.stretch[2] * std::copysign(1.0F, sun.on_body[2]));
    const float per_blur = std::sqrt(std::abs(mu)) / at_least(rays.detail[ray] * range, 1e-6F);
    const float behind = at_most(x * sun.on_sphere[0] + y * sun.on_sphere[1], 0);
    const float from_shadows_axis = std::sqrt(at_least(x * x + y * y - behind * behind, 0));
    const float cos_phase = -along(rays.direction, ray, sun.on_sphere);
    crossings.radius[ray] = std::sqrt(x * x + y * y);
    crossings.per_blur[ray] = per_blur;
    crossings.mu[ray] = mu;
    crossings.is_in_front[ray] = pick(way < 0, pick(range > 0, 1, 0), 0);
    crossings.seen[ray] = pick(way < 0, crossings.is_in_front[ray], 1 - ground.share[ray]);
    crossings.light[ray] = dust_phase_factor(cos_phase) * clamped(0.5F + (from_shadows_axis - 1) * per_blur, 0, 1);
  }
}

STARLOOP_VECTOR_CLONES void add_ring(Ring ring, const Crossings& __restrict crossings, float mu0,
                                     Batch& __restrict stopped, Batch& __restrict light) {
  const float sun_through = quick_exp(-ring.optical_depth / mu0);
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const float mu = std::abs(crossings.mu[ray]);
    const float through = quick_exp(-ring.optical_depth / mu);
    const float lit_side = (1 - through * sun_through) / (mu + mu0);
    const float dark_side = pick(std::abs(mu - mu0) > 1e-3F, (through - sun_through) / away_from_zero(mu - mu0),
                                 ring.optical_depth * through / (mu * mu));
    const float share = share_in(ring, crossings.radius[ray], crossings.per_blur[ray]);
    stopped[ray] += share * (1 - through);
    light[ray] += share * 2 * ring.brightness * mu0 * pick(crossings.mu[ray] > 0, lit_side, dark_side);
  }
}

}  // namespace

double rings_outer_radius() { return rings.back().outer; }

void add_rings(const TracedRays& rays, const Ground& ground, const Sunlight& sun, Batch& brightness) {
  shade_globe(ground, sun, brightness);
  Crossings crossings;
  cross_plane(rays, ground, sun, crossings);
  Batch stopped{};
  Batch light{};
  for (const Ring& ring : rings) add_ring(ring, crossings, std::abs(away_from_zero(sun.on_body[2])), stopped, light);
  array_of(brightness) = array_of(brightness) * (1 - array_of(crossings.is_in_front) * array_of(stopped)) +
                         array_of(crossings.seen) * array_of(crossings.light) * array_of(light);
}

}  // namespace starloop
