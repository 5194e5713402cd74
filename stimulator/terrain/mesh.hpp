#pragma once

#include <filesystem>
#include <memory>

#include "camera/simd/batch.hpp"
#include "camera/surface/shape_file.hpp"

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
};

/// Throws InputError for a bad file, or one that is far from the size of `radii`, and DeviceError without Embree.
Mesh read_mesh(const std::filesystem::path& path, const Vector3& radii);

}  // namespace starloop
