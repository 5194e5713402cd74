#include "camera/terrain/mesh.hpp"

#include <map>

#include <fmt/core.h>

#include "camera/devices/module.hpp"
#include "camera/surface/read_once.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

double mean_edge(const ShapeModel& model) {
  Moments edges;
  for (const auto& corners : model.triangles) {
    for (std::size_t side = 0; side < 3; ++side)
      edges.add((model.vertices[corners[side]] - model.vertices[corners[(side + 1) % 3]]).norm());
  }
  return edges.mean();
}

/// The vertices in each cube of a lattice become one, at their mean.
ShapeModel merged(const ShapeModel& model, double cube) {
  std::map<std::array<long, 3>, std::uint32_t> by_cube;
  std::vector<std::uint32_t> renumbered;
  std::vector<int> counts;
  ShapeModel coarse;
  for (const Vector3& vertex : model.vertices) {
    const std::array key{std::lround(vertex.x() / cube), std::lround(vertex.y() / cube),
                         std::lround(vertex.z() / cube)};
    const std::uint32_t index = by_cube.try_emplace(key, by_cube.size()).first->second;
    renumbered.push_back(index);
    counts.resize(by_cube.size());
    coarse.vertices.resize(by_cube.size(), Vector3::Zero());
    coarse.vertices[index] += (vertex - coarse.vertices[index]) / ++counts[index];
  }
  for (const auto& corners : model.triangles) {
    const std::array face{renumbered[corners[0]], renumbered[corners[1]], renumbered[corners[2]]};
    if (face[0] != face[1] && face[1] != face[2] && face[2] != face[0]) coarse.triangles.push_back(face);
  }
  return coarse;
}

}  // namespace

Mesh read_mesh(const std::filesystem::path& path, const Vector3& radii, int coarsening) {
  constexpr double fewest_coarse_faces = 10'000;
  constexpr double widest_factor = 2;
  constexpr double furthest_vertex = 5;
  ShapeModel model = read_obj(read_text_file(path, largest_shape_file));
  Mesh mesh;
  Moments sizes;
  for (Vector3& vertex : model.vertices) {
    vertex = vertex.cwiseQuotient(radii);
    sizes.add(vertex.norm());
    mesh.reach = std::max(mesh.reach, vertex.norm());
  }
  if (!(std::abs(std::log(sizes.mean())) < std::log(widest_factor)) || mesh.reach > furthest_vertex)
    throw InputError(
        fmt::format("{}: its vertices are {:.3g} times as far out as the body's radii, and {:.3g} at most. They must "
                    "be in km from the body's centre",
                    path.string(), sizes.mean(), mesh.reach));
  const double factor =
      std::min<double>(coarsening, std::sqrt(static_cast<double>(model.triangles.size()) / fewest_coarse_faces));
  mesh.edge = mean_edge(model);
  if (factor > 1 && mesh.edge > 0) {
    mesh.edge *= factor;
    model = merged(model, mesh.edge);
  }
  mesh.tracer.reset(reinterpret_cast<OpenMeshTracer*>(module_entry("embree", "libembree-dev"))(model));
  if (!mesh.tracer) throw InputError(path.string() + ": Embree could not take this model");
  return mesh;
}

const Mesh* mesh_of(const BodyModel& body, int coarsening) {
  return body.shape.empty() ? nullptr : &read_once<read_mesh>(body.shape, body.radii, coarsening);
}

MeshPoints meet_mesh(const Mesh& mesh, const VectorBatch& closest, const VectorBatch& directions, const Batch& reaches,
                     const Triple& sun) {
  // A shadow's ray starts this far above its face, to clear it in spite of rounding.
  constexpr float lift = 2e-5F;
  const auto reach = static_cast<float>(mesh.reach);
  // From near the body, since a float could not hold a far camera's place.
  const BatchArray back = array_of(reaches).min(reach);
  MeshPoints met;
  Batch wanted;
  wanted.fill(reach * reach);
  VectorBatch sunward;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    array_of(met.point[axis]) = array_of(closest[axis]) - back * array_of(directions[axis]);
    array_of(wanted) -= array_of(closest[axis]).square();
    sunward[axis].fill(sun[axis]);
  }
  MeshHits hits;
  mesh.tracer->cast(met.point, directions, wanted, hits);
  for (std::size_t ray = 0; ray < batch_size; ++ray) {
    const bool is_hit = std::isfinite(hits.distance[ray]);
    const float distance = is_hit ? hits.distance[ray] : 0;
    const Eigen::Vector3f direction = one_of(directions, ray);
    Eigen::Vector3f normal = is_hit ? one_of(hits.normal, ray).normalized() : Eigen::Vector3f(-direction);
    if (normal.dot(direction) > 0) normal = -normal;
    for (int axis = 0; axis < 3; ++axis) {
      met.point[axis][ray] += distance * direction[axis] + lift * normal[axis];
      met.normal[axis][ray] = normal[axis];
    }
    met.range[ray] = reaches[ray] - back[static_cast<Eigen::Index>(ray)] + distance;
    met.is_met[ray] = is_hit ? 1 : 0;
    wanted[ray] = met.is_met[ray] * along(met.normal, ray, sun);
  }
  mesh.tracer->cast(met.point, sunward, wanted, hits);
  array_of(met.sunlit) = array_of(hits.distance).isInf().cast<float>();
  return met;
}

}  // namespace starloop
