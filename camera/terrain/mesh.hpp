#pragma once

#include <filesystem>
#include <memory>

#include "camera/simd/batch.hpp"
#include "camera/surface/shape_file.hpp"
#include "ephem/bodies/body_model.hpp"

namespace starloop {

/// Where rays meet a mesh. A ray that misses has an infinite distance.
struct MeshHits {
  Batch distance;
  /// Of the face, of any length and to either side.
  VectorBatch normal;
};

/// Casts rays at triangles. Any number of threads may do so at once.
class MeshTracer {
 public:
  virtual ~MeshTracer() = default;

  /// Only the rays whose `wanted` is above 0 are cast.
  virtual void cast(const VectorBatch& origins, const VectorBatch& directions, const Batch& wanted,
                    MeshHits& hits) const = 0;
};
using OpenMeshTracer = MeshTracer*(const ShapeModel& model);

/// A shape model, stretched as makes the body's ellipsoid a unit sphere.
struct Mesh {
  std::shared_ptr<const MeshTracer> tracer;
  /// From the centre to the furthest vertex.
  double reach = 0;
  /// The mean length of a face's side.
  double edge = 0;
};

/// Throws InputError for a bad file, or one that is far from the size of `radii`, and DeviceError without Embree.
/// Its faces are made about `coarsening` times as wide, as long as 10,000 or so are left.
Mesh read_mesh(const std::filesystem::path& path, const Vector3& radii, int coarsening = 1);

/// The same for a body, read once. Null for one that names no shape model.
const Mesh* mesh_of(const BodyModel& body, int coarsening = 1);

struct MeshPoints {
  VectorBatch point;
  /// A unit vector, on the camera's side of the face.
  VectorBatch normal;
  Batch range;
  /// Each is 1 or 0.
  Batch is_met;
  Batch sunlit;
};

/// Each ray is given by its point nearest to the centre, which is `reaches` from the camera.
MeshPoints meet_mesh(const Mesh& mesh, const VectorBatch& closest, const VectorBatch& directions, const Batch& reaches,
                     const Triple& sun);

}  // namespace starloop
