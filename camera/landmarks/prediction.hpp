#pragma once

#include "camera/landmarks/on_board_map.hpp"
#include "camera/optics/lens.hpp"

namespace starloop {

/// A camera, in km on a body's axes.
struct Viewpoint {
  Vector3 position;
  Matrix3 camera_from_body;
  Lens lens;

  Vector3 way_to(const Vector3& place) const { return camera_from_body * (place - position); }
};

/// A part of a frame, in bins of `step` pixels each way.
struct BinGrid {
  cv::Point corner;
  cv::Size size;
  int step = 1;

  Vector2 pixel_of(const Vector2& bin) const {
    return Vector2(corner.x, corner.y) + step * bin + Vector2::Constant((step - 1) / 2.0);
  }
};

/// How the map's ground should look.
struct Prediction {
  /// Over `shading`, in any unit.
  cv::Mat1f brightness;
  /// Of the body without its hills and markings. A terminator is no landmark, since it looks alike all along.
  cv::Mat1f shading;
  /// 1 where the ground is lit and not seen edge on, else 0.
  cv::Mat1f usable;
  /// In km, on the body's axes.
  cv::Mat3f ground;

  Vector3 ground_at(const cv::Point& bin) const { return {ground(bin)[0], ground(bin)[1], ground(bin)[2]}; }
};

/// By Minnaert's law, with cast shadows. `sun` is a unit vector on the body's axes.
Prediction predict(const OnBoardMap& map, const Viewpoint& viewpoint, const Vector3& sun, const BinGrid& grid);

}  // namespace starloop
