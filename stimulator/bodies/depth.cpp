#include "stimulator/bodies/depth.hpp"

#include <algorithm>
#include <cmath>

namespace starloop {
namespace {

/// A ray where the body is the unit sphere at the origin.
struct Passing {
  Vector3 way = Vector3::UnitZ();
  Vector3 closest = Vector3::UnitX();
  /// From the camera to that point.
  double reach = 0;
  double km_per_unit = 0;

  /// From where it meets a sphere of this height, to its closest point. Below 0 when it misses.
  double squared_chord(double height) const { return square(1 + height) - closest.squaredNorm(); }
};

using Passings = std::array<Passing, batch_size>;

void set_vector(VectorBatch& vectors, std::size_t ray, const Vector3& vector) {
  for (std::size_t axis = 0; axis < 3; ++axis) vectors[axis][ray] = triple_of(vector)[axis];
}

/// Each of these gives how far before its closest point a ray meets the ground, or NaN.
Batch chords_to_mesh(const Mesh& mesh, const Passings& rays) {
  VectorBatch origins;
  VectorBatch directions;
  Batch wanted;
  Batch chords;
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    chords[ray] = static_cast<float>(std::min(rays[ray].reach, mesh.reach));
    set_vector(origins, ray, rays[ray].closest - chords[ray] * rays[ray].way);
    set_vector(directions, ray, rays[ray].way);
    wanted[ray] = static_cast<float>(mesh.reach - rays[ray].closest.norm());
  }
  MeshHits hits;
  mesh.tracer->cast(origins, directions, wanted, hits);
  array_of(chords) = array_of(hits.distance).isFinite().select(array_of(chords) - array_of(hits.distance), NAN);
  return chords;
}

Batch chords_to_terrain(const std::optional<Terrain>& terrain, const Passings& rays, double detail) {
  constexpr int steps = 4;
  Batch heights{};
  for (int step = 0; terrain && step < steps; ++step) {
    VectorBatch places;
    Batch footprints;
    for (std::size_t ray = 0; ray < batch_size; ++ray) {
      const double chord = std::sqrt(std::max(0.0, rays[ray].squared_chord(heights[ray])));
      set_vector(places, ray, (rays[ray].closest - chord * rays[ray].way).normalized());
      footprints[ray] = static_cast<float>(detail * std::max(1e-5, rays[ray].reach - chord));
    }
    heights_at(*terrain, places, footprints, heights);
  }
  Batch chords;
  for (std::size_t ray = 0; ray < batch_size; ++ray)
    chords[ray] = static_cast<float>(std::sqrt(rays[ray].squared_chord(heights[ray])));
  return chords;
}

}  // namespace

void distances_to_ground(const BodyInView& body, const Surface& surface, std::span<const Vector3> directions,
                         double detail, Batch& distances) {
  const Matrix3 stretch = body.sphere_from_camera();
  const Vector3 centre = stretch * body.direction * body.distance;
  Passings rays;
  std::ranges::transform(directions, rays.begin(), [&](const Vector3& direction) {
    const Vector3 stretched = stretch * direction;
    const Vector3 way = stretched.normalized();
    return Passing{way, centre.dot(way) * way - centre, centre.dot(way), body.model->radius() / stretched.norm()};
  });
  const Batch chords =
      surface.mesh != nullptr ? chords_to_mesh(*surface.mesh, rays) : chords_to_terrain(surface.terrain, rays, detail);
  for (std::size_t ray = 0; ray < directions.size(); ++ray) {
    const double distance = (rays[ray].reach - chords[ray]) * rays[ray].km_per_unit;
    distances[ray] = distance > 0 ? static_cast<float>(distance) : INFINITY;
  }
}

}  // namespace starloop
