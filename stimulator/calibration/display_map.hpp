#pragma once

#include <span>
#include <vector>

#include <opencv2/core/types.hpp>

#include "ephem/core/geometry.hpp"
#include "ephem/core/result.hpp"

namespace starloop {

inline constexpr int highest_map_degree = 9;

/// Which of the display's pixels each of the camera's pixels sees: a polynomial in u and v, which run from -1 to 1
/// over `domain`. It knows nothing of lenses, and holds the collimator's and the camera's distortion together.
/// Outside the domain it goes on with its slope at the centre.
struct DisplayMap {
  cv::Rect domain;
  int degree = 1;
  /// Of u^i v^j, for j from 0 to the degree and, within each, i from 0 to the degree less j.
  std::vector<Vector2> coefficients{};
};

inline int term_count(int polynomial_degree) { return (polynomial_degree + 1) * (polynomial_degree + 2) / 2; }

/// Centre on centre, with `scale` display pixels to a camera pixel.
DisplayMap aligned_map(const cv::Size& camera, const cv::Size& display, double scale, bool mirrored);

/// Enlarged about the middle of its domain, and perhaps flipped left to right.
DisplayMap resized(DisplayMap map, double factor, bool flipped);

Vector2 to_display(const DisplayMap& map, const Vector2& camera_pixel);
Vector2 to_camera(const DisplayMap& map, const Vector2& display_pixel);

/// Display pixels for a step of one camera pixel, at the centre of the domain.
Matrix2 slope_of(const DisplayMap& map);
/// Signed: below 0 for a mirror image.
double determinant_of(const Matrix2& slope);
double scale_of(const DisplayMap& map);

struct PointPair {
  Vector2 camera;
  Vector2 display;
};

/// Linear least squares with equal weights, leaving out pairs that miss by several times the median. The degree is the
/// one that best predicts a quarter of the pairs from the rest. The optics are taken as smooth, and as still while the
/// pairs were measured.
Result<DisplayMap> fit_map(std::span<const PointPair> pairs);

}  // namespace starloop
