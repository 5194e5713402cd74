#include "stimulator/bodies/mesh_ground.hpp"

#include <algorithm>

namespace starloop {

void find_mesh_ground(const Mesh& mesh, const TracedRays& rays, const Sunlight& sun, Ground& ground, Batch& sunlit) {
  // A shadow's ray starts this far above its face, to clear it in spite of rounding.
  constexpr float lift = 2e-5F;
  const auto reach = static_cast<float>(mesh.reach);
  // From near the body, since a float could not hold a far camera's place.
  const BatchArray back = array_of(rays.reach).min(reach);
  VectorBatch points;
  for (std::size_t axis = 0; axis < 3; ++axis)
    array_of(points[axis]) = array_of(rays.closest[axis]) - back * array_of(rays.direction[axis]);
  Batch wanted;
  array_of(wanted) = reach - array_of(rays.miss);
  MeshHits hits;
  mesh.tracer->cast(points, rays.direction, wanted, hits);

  VectorBatch sunward;
  const Eigen::Map<const Eigen::Vector3f> stretch(sun.stretch.data());
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const auto vector_of = [ray](const VectorBatch& all) {
      return Eigen::Vector3f(all[0][ray], all[1][ray], all[2][ray]);
    };
    const bool is_hit = std::isfinite(hits.distance[ray]);
    const float distance = is_hit ? hits.distance[ray] : 0;
    const Eigen::Vector3f direction = vector_of(rays.direction);
    Eigen::Vector3f normal = is_hit ? vector_of(hits.normal).normalized() : Eigen::Vector3f(-direction);
    if (normal.dot(direction) > 0) normal = -normal;
    const Eigen::Vector3f point = vector_of(points) + distance * direction + lift * normal;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      points[axis][ray] = point[static_cast<Eigen::Index>(axis)];
      sunward[axis][ray] = sun.on_sphere[axis];
    }
    set_unit(ground.place, ray, point.x(), point.y(), point.z());
    ground.share[ray] = is_hit ? 1 : 0;
    ground.mu[ray] =
        std::max(-normal.cwiseProduct(stretch).normalized().dot(direction.cwiseQuotient(stretch).normalized()), 1e-3F);
    ground.mu0[ray] = sun_cosine(sun, normal.x(), normal.y(), normal.z());
    ground.footprint[ray] = rays.detail[ray] * (rays.reach[ray] - back[static_cast<Eigen::Index>(ray)] + distance) /
                            std::sqrt(std::max(ground.mu[ray], 0.05F));
  }
  array_of(wanted) = array_of(ground.share) * array_of(ground.mu0);
  mesh.tracer->cast(points, sunward, wanted, hits);
  array_of(sunlit) = array_of(hits.distance).isInf().cast<float>();
}

}  // namespace starloop
