#include "camera/image/wcs.hpp"

#include <array>
#include <cmath>

#include <fmt/core.h>
#include <opencv2/core.hpp>

namespace starloop {
namespace {

constexpr int sip_order = 7;
constexpr int sip_samples_across = 33;

/// The polynomials without constant or linear terms that take `from` to `to`, less `from` itself.
void add_polynomials(Wcs& wcs, const std::vector<Vector2>& from, const std::vector<Vector2>& to, double scale,
                     const char* suffix) {
  std::vector<std::array<int, 2>> powers;
  for (int total = 2; total <= sip_order; ++total) {
    for (int of_x = 0; of_x <= total; ++of_x) powers.push_back({of_x, total - of_x});
  }
  cv::Mat1d terms(static_cast<int>(from.size()), static_cast<int>(powers.size()));
  cv::Mat1d changes(terms.rows, 2);
  for (int row = 0; row < terms.rows; ++row) {
    for (int term = 0; term < terms.cols; ++term)
      terms(row, term) =
          std::pow(from[row].x() / scale, powers[term][0]) * std::pow(from[row].y() / scale, powers[term][1]);
    for (int axis = 0; axis < 2; ++axis) changes(row, axis) = to[row][axis] - from[row][axis];
  }
  cv::Mat1d fitted;
  cv::solve(terms, changes, fitted, cv::DECOMP_SVD);
  for (int axis = 0; axis < 2; ++axis) {
    for (int term = 0; term < terms.cols; ++term) {
      const auto [of_x, of_y] = powers[term];
      wcs.numbers.push_back({fmt::format("{}{}_{}_{}", axis == 0 ? 'A' : 'B', suffix, of_x, of_y),
                             fitted(term, axis) / std::pow(scale, of_x + of_y)});
    }
  }
}

}  // namespace

Wcs wcs_of(const Lens& lens, const Matrix3& camera_from_icrf, bool is_mirrored) {
  const RaDec axis = ra_dec_of(camera_from_icrf.row(2));
  const Distortion& bends = lens.distortion;
  const Matrix2 flip = Vector2(is_mirrored ? -1 : 1, 1).asDiagonal();
  Matrix2 ideal_from_pixel;
  ideal_from_pixel << 1, -bends.skew / (1 + bends.aspect), 0, 1 / (1 + bends.aspect);
  // In a frame with north up, +x is west and +y is south.
  const Matrix3 north_up_from_camera = starloop::camera_from_icrf({axis, 0}) * camera_from_icrf.transpose();
  const Matrix2 sky_from_pixel =
      -north_up_from_camera.topLeftCorner<2, 2>() * ideal_from_pixel * flip / (lens.focal_px * degree);
  const Vector2 reference = image_centre(lens) + flip * (lens.principal_point - image_centre(lens)) + Vector2::Ones();
  Wcs wcs{lens.is_fisheye ? "ARC" : "TAN",
          0,
          {{"CRPIX1", reference.x()},
           {"CRPIX2", reference.y()},
           {"CRVAL1", axis.ra / degree},
           {"CRVAL2", axis.dec / degree},
           {"LONPOLE", 180},
           {"CD1_1", sky_from_pixel(0, 0)},
           {"CD1_2", sky_from_pixel(0, 1)},
           {"CD2_1", sky_from_pixel(1, 0)},
           {"CD2_2", sky_from_pixel(1, 1)}}};

  Lens ideal = lens;
  ideal.distortion = {.aspect = bends.aspect, .skew = bends.skew};
  if (parameters_of(ideal) == parameters_of(lens)) return wcs;
  const double reach = field_radius(lens);
  std::vector<Vector2> bent;
  std::vector<Vector2> straight;
  for (int row = 0; row < sip_samples_across; ++row) {
    for (int column = 0; column < sip_samples_across; ++column) {
      const Vector2 pixel = 2 * image_centre(lens).cwiseProduct(Vector2(column, row)) / (sip_samples_across - 1);
      const Vector3 direction = unproject(lens, pixel);
      const auto unbent = project(ideal, direction);
      if (!unbent || !(angle_between(direction, Vector3::UnitZ()) <= reach)) continue;
      bent.emplace_back(flip * (pixel - lens.principal_point));
      straight.emplace_back(flip * (*unbent - lens.principal_point));
    }
  }
  wcs.order = sip_order;
  wcs.projection += "-SIP";
  add_polynomials(wcs, bent, straight, image_centre(lens).norm(), "");
  add_polynomials(wcs, straight, bent, image_centre(lens).norm(), "P");
  return wcs;
}

}  // namespace starloop
