#pragma once

#include <functional>

#include "camera/optics/lens.hpp"
#include "camera/optics/light.hpp"

namespace starloop {

/// A smooth map between directions and a grid of pixels: a lens, or a lens and the bench in front of it.
struct Projection {
  cv::Size size;
  double focal_px = 1;
  std::function<std::optional<Vector2>(const Vector3&)> project;
  std::function<Vector3(const Vector2&)> unproject;
};

Projection projection_of(const Lens& lens);

/// The share of a Gaussian at `centre` that falls in each of `count` pixels from `first`.
std::vector<float> pixel_shares(double centre, double sigma, int first, int count);

/// Adds to each pixel of `flux` the light that comes to it, averaged over an exposure whose middle is the light's
/// instant. The blur is a Gaussian of `blur_px`, integrated over the pixel. With a rolling shutter that instant is the
/// middle row's, and each row is `row_time` later than the one above.
void add_image(cv::Mat1f& flux, const Light& light, const Projection& projection, double blur_px, double exposure,
               double row_time = 0);

}  // namespace starloop
