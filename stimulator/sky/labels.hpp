#pragma once

#include <vector>

#include "stimulator/sky/renderer.hpp"

namespace starloop {

struct BodyLabel {
  BodyId body;
  /// Of its centre, which may be outside the picture. Empty when the lens cannot show that direction.
  std::optional<Vector2> centre_px;
  double range = 0;
  double radius = 0;
};

struct StarLabel {
  Vector2 pixel;
  /// As it is seen, on ICRF axes.
  Vector3 direction;
  double magnitude = 0;
};

/// What a picture truly holds at the middle of its exposure, for training and scoring other programs.
struct Labels {
  Matrix3 camera_from_icrf;
  /// Those that cover a pixel or have their centre in the picture, nearest first.
  std::vector<BodyLabel> bodies{};
  /// 0 for the sky, and otherwise one more than the place in that list of the body whose ground is at the pixel's
  /// middle, lit or not.
  cv::Mat1b mask{};
  /// The km along the ray to that ground, and infinity for the sky.
  cv::Mat1f depth{};
  /// Those of the catalogue that no body hides, brightest first, however faint the exposure leaves them.
  std::vector<StarLabel> stars{};
};

Labels labels_of(const Scene& scene, const Lens& lens, const Ephemeris& ephemeris, const StarCatalogue& catalogue,
                 const SkySettings& sky);

}  // namespace starloop
