#include "stimulator/bodies/mesh_ground.hpp"

#include <algorithm>

namespace starloop {

void find_mesh_ground(const Mesh& mesh, const TracedRays& rays, const Sunlight& sun, Ground& ground, Batch& sunlit) {
  const MeshPoints met = meet_mesh(mesh, rays.closest, rays.direction, rays.reach, sun.on_sphere);
  const Eigen::Map<const Eigen::Vector3f> stretch(sun.stretch.data());
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const Eigen::Vector3f normal = one_of(met.normal, ray);
    const Eigen::Vector3f direction = one_of(rays.direction, ray).cwiseQuotient(stretch).normalized();
    set_unit(ground.place, ray, met.point[0][ray], met.point[1][ray], met.point[2][ray]);
    ground.mu[ray] = std::max(-normal.cwiseProduct(stretch).normalized().dot(direction), 1e-3F);
    ground.mu0[ray] = sun_cosine(sun, normal.x(), normal.y(), normal.z());
    ground.footprint[ray] = rays.detail[ray] * met.range[ray] / std::sqrt(std::max(ground.mu[ray], 0.05F));
  }
  ground.share = met.is_met;
  sunlit = met.sunlit;
}

}  // namespace starloop
