#include "camera/optics/light.hpp"

namespace starloop {

Vector3 direction_of_cell(const Patch& patch, const Vector2& cell) {
  const Vector2 point = patch.first_cell + patch.pitch * cell;
  return patch.camera_from_patch * Vector3(point.x(), point.y(), 1).normalized();
}

std::vector<PointLight> as_points(const Patch& patch, int cells_across) {
  const cv::Mat1f& cells = patch.flux;
  std::vector<PointLight> points;
  // Of each column, over the rows of one block.
  Eigen::ArrayXf sums(cells.cols);
  Eigen::ArrayXf moments(cells.cols);
  for (int top = 0; top < cells.rows; top += cells_across) {
    sums.setZero();
    moments.setZero();
    for (int row = top; row < std::min(top + cells_across, cells.rows); ++row) {
      const Eigen::Map<const Eigen::ArrayXf> flux(cells[row], cells.cols);
      sums += flux;
      moments += static_cast<float>(row - top) * flux;
    }
    for (int left = 0; left < cells.cols; left += cells_across) {
      double flux = 0;
      Vector2 moment = Vector2::Zero();
      for (int column = left; column < std::min(left + cells_across, cells.cols); ++column) {
        flux += sums[column];
        moment += Vector2(static_cast<double>(sums[column]) * column, moments[column]);
      }
      if (flux > 0) points.push_back({direction_of_cell(patch, moment / flux + Vector2(0, top)), flux});
    }
  }
  return points;
}

Light rotated(Light light, const Matrix3& new_from_old) {
  for (PointLight& point : light.points) point.direction = new_from_old * point.direction;
  for (PointLight& point : light.followed) point.direction = new_from_old * point.direction;
  for (PointLight& point : light.stray) point.direction = new_from_old * point.direction;
  for (Patch& patch : light.patches) patch.camera_from_patch = new_from_old * patch.camera_from_patch;
  light.turn_rate = new_from_old * light.turn_rate;
  return light;
}

}  // namespace starloop
