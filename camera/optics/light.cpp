#include "camera/optics/light.hpp"

namespace starloop {

Vector3 direction_of_cell(const Patch& patch, const Vector2& cell) {
  const Vector2 point = patch.first_cell + patch.pitch * cell;
  return patch.camera_from_patch * Vector3(point.x(), point.y(), 1).normalized();
}

std::vector<PointLight> as_points(const Patch& patch, int cells_across) {
  const cv::Rect whole({}, patch.flux.size());
  std::vector<PointLight> points;
  for (int row = 0; row < whole.height; row += cells_across) {
    for (int column = 0; column < whole.width; column += cells_across) {
      const cv::Rect block = cv::Rect(column, row, cells_across, cells_across) & whole;
      double flux = 0;
      Vector2 moment = Vector2::Zero();
      for (int y = block.y; y < block.br().y; ++y) {
        for (int x = block.x; x < block.br().x; ++x) {
          flux += patch.flux(y, x);
          moment += patch.flux(y, x) * Vector2(x, y);
        }
      }
      if (flux > 0) points.push_back({direction_of_cell(patch, moment / flux), flux});
    }
  }
  return points;
}

Light rotated(Light light, const Matrix3& new_from_old) {
  for (PointLight& point : light.points) point.direction = new_from_old * point.direction;
  for (PointLight& point : light.stray) point.direction = new_from_old * point.direction;
  for (Patch& patch : light.patches) patch.camera_from_patch = new_from_old * patch.camera_from_patch;
  light.turn_rate = new_from_old * light.turn_rate;
  return light;
}

}  // namespace starloop
