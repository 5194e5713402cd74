#pragma once

#include <vector>

#include "camera/optics/lens.hpp"
#include "camera/stars/detection.hpp"
#include "ephem/sky/star_catalogue.hpp"

namespace starloop {

/// A lens, and how well it is known.
struct Calibration {
  Lens lens;
  LensMatrix covariance = LensMatrix::Identity();
};

/// For a lens that stars have yet to calibrate: any ordinary distortion, a focal length good to a fraction, and pixels
/// that may be out of square by another.
Calibration uncalibrated(const Lens& lens, double focal_sigma_fraction, double squareness_sigma = 0.03);

/// For a crop, a tilted sensor, a window or a display: some per cent of every distortion that a Lens has.
Calibration freely_distorted(const Lens& lens);

struct StarMatch {
  Spot spot;
  StarId star = 0;
  Vector3 direction = Vector3::UnitZ();  // the star's, in ICRF
  Vector2 residual = Vector2::Zero();    // measured less predicted, in pixels, and evened
};

/// A small turn of the sky about the camera's axes, then the lens's parameters.
inline constexpr int attitude_parameter_count = 3 + lens_parameter_count;
using AttitudeMatrix = Eigen::Matrix<double, attitude_parameter_count, attitude_parameter_count>;

struct Attitude {
  Matrix3 camera_from_icrf = Matrix3::Identity();
  Lens lens;
  AttitudeMatrix covariance = AttitudeMatrix::Identity();
  std::vector<StarMatch> matches{};
  /// Centroid scatter that the spots' own noise does not explain, on each axis.
  double extra_scatter_px = 0;
  /// An upper estimate of the chance that unrelated spots would have matched this well.
  double false_match_probability = 1;
};

/// A rough fit stops within a few sigmas of the best, which will do for finding more stars.
enum class Effort { rough, full };

/// Fits attitude and lens together to the matches in `start`, by Gauss and Newton's method. It minimises
///
///   sum over stars of |pixel - project(lens, R direction)|^2 / variance + |lens - prior|^2 in the prior's sigmas.
///
/// A star's variance is its centroid's, plus a scatter that is found from the median residual. Errors are taken as
/// independent and the same on both axes, and the catalogue as exact. Outliers lose their weight, and are dropped at
/// the end.
Result<Attitude> fit_attitude(Attitude start, const Calibration& prior, Effort effort = Effort::full);

/// How far the chi-square of a fit that was made with `prior` would fall with another. Both must be diagonal.
double gain_from(const Attitude& attitude, const Calibration& prior, const Calibration& freer);

/// If the stars allow square pixels, moves the attitude and lens to them. The covariance keeps its doubt of that.
void square_the_pixels(Attitude& attitude);

/// A skew may be a rolling shutter's. Away from the axis that also bends the rows, which the fit takes for a roll, so
/// the roll's variance grows by it.
void allow_for_a_rolling_shutter(Attitude& attitude);

/// What the fit has learnt about the lens, whatever the attitude.
Calibration calibration_of(const Attitude& attitude);

/// Of a small turn about the axes of centre_from_lens().
Matrix3 centre_covariance(const Attitude& attitude);

/// From those axes' attitude and its covariance, when another sensor has given them.
Attitude attitude_of_centre(const Matrix3& centre_from_icrf, const Matrix3& covariance, const Calibration& calibration);

/// Of the pixel at which a direction in the camera frame is predicted, from the attitude and the lens.
Matrix2 pixel_covariance(const Attitude& attitude, const Vector3& in_camera);

bool is_matched(const Spot& spot, const Attitude& attitude);

double residual_rms_px(const Attitude& attitude);

/// The width that this share of the matched stars are under, or 0 without any.
double star_width_px(const Attitude& attitude, double share);

}  // namespace starloop
