#include "camera/stars/partials.hpp"

namespace starloop {

PixelPartials pixel_partials(const Lens& lens, const Vector3& in_camera) {
  const ProjectionPartials projection = projection_partials(lens, in_camera);
  PixelPartials partials;
  partials << -projection.by_direction * cross_matrix(in_camera), projection.by_lens;
  return partials;
}

}  // namespace starloop
