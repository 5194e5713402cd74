#include "camera/stars/attitude.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>

#include "camera/simd/vector_math.hpp"
#include "camera/stars/partials.hpp"
#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/rotations.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

using Step = Eigen::Matrix<double, attitude_parameter_count, 1>;

constexpr std::size_t fewest_matches = 3;
constexpr int most_passes = 8;
constexpr double least_scatter_px = 0.005;
// A few stars can agree by luck, so the scatter is held up by this much, shared among their spare equations.
constexpr double assumed_scatter_px = 0.3;
// Chi-square of two degrees of freedom: its median, and the value passed once in 1,000.
constexpr double median_chi_square = 1.386;
constexpr double outlier_chi_square = 13.8;

double variance_of(const StarMatch& match, double extra_scatter) {
  // A saturated star's centroid is set by its clipped edge, not by its noise.
  constexpr double saturation_error_px = 0.03;
  return square(match.spot.sigma_px) + square(extra_scatter) + (match.spot.saturated ? square(saturation_error_px) : 0);
}

double chi_square(const StarMatch& match, double extra_scatter) {
  return match.residual.squaredNorm() / variance_of(match, extra_scatter);
}

void update_residuals(Attitude& attitude) {
  std::erase_if(attitude.matches, [&attitude](StarMatch& match) {
    const auto predicted = project(attitude.lens, attitude.camera_from_icrf * match.direction);
    if (predicted) match.residual = match.spot.evened(Vector2(match.spot.pixel - *predicted));
    return !predicted;
  });
}

/// The scatter that, added to each star's noise, leaves half the stars within the median chi-square.
double estimate_scatter(const std::vector<StarMatch>& matches) {
  const double fitted_parameters = std::min(7.0, static_cast<double>(matches.size()));
  const double equations = 2.0 * static_cast<double>(matches.size());
  const double spare = std::max(1.0, equations - fitted_parameters);
  std::vector<double> needed(matches.size());
  std::ranges::transform(matches, needed.begin(), [&](const StarMatch& match) {
    return match.residual.squaredNorm() * equations / spare / median_chi_square - variance_of(match, 0);
  });
  return std::sqrt(std::max(median(needed), square(least_scatter_px)) + square(assumed_scatter_px / spare));
}

/// An equation is its partials, and then its residual.
constexpr int equation_size = attitude_parameter_count + 1;
using NormalSums = Eigen::Matrix<double, equation_size, equation_size>;

STARLOOP_VECTOR_CLONES void add_outer_products(const double* __restrict equations, std::size_t count,
                                               double* __restrict sums) {
  using Four = Lanes<double, 4>;
  static_assert(equation_size % 4 == 0);
  for (int first = 0; first < equation_size; first += 4) {
    Four::Type columns[equation_size]{};
    for (const double* equation = equations; equation < equations + count * equation_size; equation += equation_size) {
      for (int column = 0; column < equation_size; ++column)
        columns[column] += *Four::at(equation + first) * equation[column];
    }
    for (int column = 0; column < equation_size; ++column)
      *Four::at(sums + column * equation_size + first) = columns[column];
  }
}

NormalSums normal_sums(const Attitude& attitude, double scatter) {
  Eigen::Matrix<double, equation_size, Eigen::Dynamic> equations(equation_size, 2 * attitude.matches.size());
  Eigen::Index next = 0;
  for (const StarMatch& match : attitude.matches) {
    // Outliers stay in the sums with little weight, so that a star which only seemed one can come back.
    const double weight =
        1 / std::sqrt(variance_of(match, scatter) * (1 + square(chi_square(match, scatter) / outlier_chi_square)));
    equations.block<attitude_parameter_count, 2>(0, next) =
        weight *
        match.spot.evened(pixel_partials(attitude.lens, attitude.camera_from_icrf * match.direction)).transpose();
    equations.block<1, 2>(attitude_parameter_count, next) = weight * match.residual.transpose();
    next += 2;
  }
  NormalSums sums;
  add_outer_products(equations.data(), equations.cols(), sums.data());
  return sums;
}

/// Distortion is sized by what it does in the corners, so that it means the same for any field.
double corner_of(const Lens& lens) {
  return std::min(image_centre(lens).norm() / lens.focal_px, lens.is_fisheye ? 1.5 : 3);
}

/// How the centre's axes turn with each of the lens's parameters.
Eigen::Matrix<double, 3, lens_parameter_count> centre_by_lens(const Lens& lens) {
  const Matrix3 axes = centre_from_lens(lens);
  Eigen::Matrix<double, 3, lens_parameter_count> partials;
  for (int parameter = 0; parameter < lens_parameter_count; ++parameter) {
    const double step = parameter < 3 ? 1e-2 : 1e-5;
    const Lens changed = with_parameters(lens, parameters_of(lens) + step * LensVector::Unit(parameter));
    partials.col(parameter) = turn_between(axes, centre_from_lens(changed)) / step;
  }
  return partials;
}

void move_by(const Step& step, Attitude& attitude) {
  attitude.camera_from_icrf = rotation_about(step.head<3>()) * attitude.camera_from_icrf;
  attitude.lens = with_parameters(attitude.lens, parameters_of(attitude.lens) + step.tail<lens_parameter_count>());
  update_residuals(attitude);
}

}  // namespace

Calibration uncalibrated(const Lens& lens, double focal_sigma_fraction, double squareness_sigma) {
  constexpr double none = 1e-5;
  const double corner = corner_of(lens);
  const double decentring = (lens.is_fisheye ? 0.03 : 0.01) * std::max(lens.width, lens.height);
  // Fisheyes differ in k1 from -1/6 to 1/12, and OpenCV's has no p1 or p2.
  const double k1 = lens.is_fisheye ? 0.05 : std::min(0.03 / square(corner), 0.15 / corner);
  const double p = lens.is_fisheye ? none : 1e-3;
  LensVector sigmas;
  sigmas << focal_sigma_fraction * lens.focal_px, decentring, decentring, k1, 0.01 / square(corner), p, p,
      1e-3 / square(square(corner)), squareness_sigma, squareness_sigma, none, none;
  return {lens, sigmas.cwiseAbs2().asDiagonal()};
}

Calibration freely_distorted(const Lens& lens) {
  Calibration free = uncalibrated(lens, 0.5);
  const double corner = corner_of(lens);
  const double p = lens.is_fisheye ? 0 : 0.004 / corner;
  LensVector sigmas;
  sigmas << 0, 0, 0, 0.03 / square(corner), 0.015 / std::pow(corner, 4), p, p, 0.005 / std::pow(corner, 6), 0, 0,
      0.02 / corner, 0.02 / corner;
  free.covariance.diagonal() += sigmas.cwiseAbs2();
  return free;
}

Result<Attitude> fit_attitude(Attitude start, const Calibration& prior, Effort effort) {
  Attitude attitude = std::move(start);
  const auto prior_information = inverse_spd(prior.covariance);
  if (!prior_information) return Failure{"the lens's covariance is singular"};
  update_residuals(attitude);
  for (int pass = 0; pass < most_passes && attitude.matches.size() >= fewest_matches; ++pass) {
    const double scatter = estimate_scatter(attitude.matches);
    const NormalSums sums = normal_sums(attitude, scatter);
    AttitudeMatrix information = sums.topLeftCorner<attitude_parameter_count, attitude_parameter_count>();
    Step pull = sums.col(attitude_parameter_count).head<attitude_parameter_count>();
    information.bottomRightCorner<lens_parameter_count, lens_parameter_count>() += *prior_information;
    pull.tail<lens_parameter_count>() +=
        *prior_information * (parameters_of(prior.lens) - parameters_of(attitude.lens));
    const auto covariance = inverse_spd(information);
    if (!covariance) return Failure{"the matched stars do not fix an attitude"};
    attitude.covariance = *covariance;
    const Step step = attitude.covariance * pull;
    attitude.extra_scatter_px = scatter;
    move_by(step, attitude);
    if (step.dot(pull) < (effort == Effort::full ? 1 : 6)) break;
  }
  std::erase_if(attitude.matches, [&](const StarMatch& match) {
    return chi_square(match, attitude.extra_scatter_px) > 2 * outlier_chi_square;
  });
  if (attitude.matches.size() < fewest_matches) return Failure{"fewer than 3 stars fit"};
  if (!is_one_to_one(attitude.lens)) return Failure{"the matched stars ask for an impossible lens"};
  return attitude;
}

double gain_from(const Attitude& attitude, const Calibration& prior, const Calibration& freer) {
  // At the best fit the stars pull as hard as the prior does, so their own part of both sums can be had by difference.
  const LensVector lens = parameters_of(attitude.lens);
  const LensVector held = prior.covariance.diagonal().cwiseInverse();
  const LensVector let_go = freer.covariance.diagonal().cwiseInverse();
  auto information = inverse_spd(calibration_of(attitude).covariance);
  if (!information) return 0;
  information->diagonal() += let_go - held;
  const Vector pull =
      held.cwiseProduct(lens - parameters_of(prior.lens)) - let_go.cwiseProduct(lens - parameters_of(freer.lens));
  const double slack = (held - let_go).dot((lens - parameters_of(prior.lens)).cwiseAbs2());
  const double gain = mahalanobis_squared(pull, *information);
  return std::isfinite(gain) ? gain + slack : 0;
}

void square_the_pixels(Attitude& attitude) {
  // Square pixels pass this 19 times in 20.
  constexpr double most_chi_square = 6;
  constexpr int first = 3 + aspect_parameter;
  const Vector2 unsquareness = parameters_of(attitude.lens).segment<2>(aspect_parameter);
  const Vector2 weighted = Matrix2(attitude.covariance.block<2, 2>(first, first)).inverse() * unsquareness;
  if (weighted.dot(unsquareness) > most_chi_square) return;
  move_by(-attitude.covariance.middleCols<2>(first) * weighted, attitude);
  attitude.lens.distortion.aspect = attitude.lens.distortion.skew = 0;
}

void allow_for_a_rolling_shutter(Attitude& attitude) {
  // A turn about y, growing with the row, lifts a star at (x, y) by skew x y^2. Half the roll of that is taken as a
  // sigma.
  const Lens& lens = attitude.lens;
  const double mean_square_y = square(lens.height / lens.focal_px) / 12;
  attitude.covariance(2, 2) += square(lens.distortion.skew * mean_square_y / 2);
}

Calibration calibration_of(const Attitude& attitude) {
  return {attitude.lens, attitude.covariance.bottomRightCorner<lens_parameter_count, lens_parameter_count>()};
}

Matrix3 centre_covariance(const Attitude& attitude) {
  Matrix partials(3, attitude_parameter_count);
  partials << centre_from_lens(attitude.lens), centre_by_lens(attitude.lens);
  return partials * Matrix(attitude.covariance) * partials.transpose();
}

Attitude attitude_of_centre(const Matrix3& centre_from_icrf, const Matrix3& covariance,
                            const Calibration& calibration) {
  const Matrix3 lens_from_centre = centre_from_lens(calibration.lens).transpose();
  Matrix given = Matrix::Zero(attitude_parameter_count, attitude_parameter_count);
  given.topLeftCorner<3, 3>() = covariance;
  given.bottomRightCorner<lens_parameter_count, lens_parameter_count>() = calibration.covariance;
  Matrix partials = Matrix::Identity(attitude_parameter_count, attitude_parameter_count);
  partials.topRows<3>() << lens_from_centre, -lens_from_centre.lazyProduct(centre_by_lens(calibration.lens));
  return {lens_from_centre * centre_from_icrf, calibration.lens, Matrix(partials * given * partials.transpose())};
}

Matrix2 pixel_covariance(const Attitude& attitude, const Vector3& in_camera) {
  const PixelPartials partials = pixel_partials(attitude.lens, in_camera);
  const Eigen::Matrix<double, attitude_parameter_count, 2> columns = partials.transpose();
  return partials.lazyProduct(
      Eigen::Matrix<double, attitude_parameter_count, 2>(attitude.covariance.lazyProduct(columns)));
}

bool is_matched(const Spot& spot, const Attitude& attitude) {
  return std::ranges::any_of(attitude.matches,
                             [&spot](const StarMatch& match) { return match.spot.pixel == spot.pixel; });
}

double residual_rms_px(const Attitude& attitude) {
  Moments residuals;
  for (const StarMatch& match : attitude.matches) residuals.add(match.residual.norm());
  return attitude.matches.empty() ? 0 : residuals.rms();
}

double star_width_px(const Attitude& attitude, double share) {
  std::vector<double> widths(attitude.matches.size());
  std::ranges::transform(attitude.matches, widths.begin(), [](const StarMatch& match) { return match.spot.width_px; });
  return widths.empty() ? 0 : quantile(widths, share);
}

}  // namespace starloop
