#include "stimulator/terrain/mesh.hpp"

#include <fmt/core.h>

#include "camera/devices/module.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {

Mesh read_mesh(const std::filesystem::path& path, const Vector3& radii) {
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
  mesh.tracer.reset(reinterpret_cast<OpenMeshTracer*>(module_entry("embree", "libembree-dev"))(model));
  if (!mesh.tracer) throw InputError(path.string() + ": Embree could not take this model");
  return mesh;
}

}  // namespace starloop
