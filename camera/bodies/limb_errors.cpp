#include "camera/bodies/limb_errors.hpp"

#include <algorithm>

#include <Eigen/LU>

#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr double single_orders = 8;
// A body of unknown shape may be out of round by this share of its radius, and by more if it is rough.
constexpr double least_ellipticity = 0.001;
constexpr double ellipticity_over_wander = 1.5;
constexpr double knee_order = 1.5;

// In widths of the edge, as sized on emulated frames.
constexpr double law_wander = 0.01;
constexpr double ground_radius_error = 0.013;
constexpr double cloud_radius_error = 0.06;
// Over the root of the radius in pixels. On a small disk one marking spans much of the limb, and no residual shows it.
constexpr double unmapped_markings_error = 0.3;
// In scale heights. The air is deeper at the equator than at the poles, by more or less than the model has it.
constexpr double air_wander = 0.17;
constexpr double air_flattening_error = 0.2;
constexpr double air_radius_error = 0.1;
// A picture that is not calibrated may be of any colour, or have had its haze taken out.
constexpr double unknown_air_radius_error = 2.3;
// Shares of the radius's error that differ round the limb.
constexpr double uneven_haze = 0.1;
constexpr double uneven_saturation = 0.3;

constexpr double softest_edge_over_star = 1.15;
// Of a lens that has not been measured.
constexpr double widest_usual_blur_px = 1.2;

struct Wander {
  Matrix3 covariance = Matrix3::Zero();     // for an amplitude of 1
  Matrix3 by_flattening = Matrix3::Zero();  // the same, for the wave of order 2 alone
  double amplitude = 0;                     // as the residuals show it
};

/// The weighted mean product of neighbours, to which independent errors add nothing.
double likeness_of_neighbours(const Vector& shifts, const Vector& root_weights) {
  const Vector scaled = shifts.cwiseProduct(root_weights);
  return scaled.head(scaled.size() - 1).dot(scaled.tail(scaled.size() - 1));
}

Wander wander_of(const std::vector<Reading>& readings, const Cone& limb) {
  const double roughness = roughness_squared(readings);
  const Matrix23 axes = tangent_axes(limb.axis);
  const auto count = std::ssize(readings);
  Eigen::Matrix3Xd circle(3, count);
  Vector root_weights(count);
  Vector shifts(count);
  Eigen::ArrayXd turns(count);
  std::vector<double> gaps;
  for (Eigen::Index index = 0; index < count; ++index) {
    const Reading& reading = readings[index];
    const Vector2 outward = (axes * reading.sector->outward).normalized();
    const double sigma = std::sqrt(reading.variance() + roughness);
    circle.col(index) << outward, 1;
    root_weights[index] = 1 / sigma;
    shifts[index] = std::clamp(reading.shift(), -2 * outlier_sigmas * sigma, 2 * outlier_sigmas * sigma);
    turns[index] = std::atan2(outward.y(), outward.x());
    if (index > 0) gaps.push_back(std::abs(turns[index] - turns[index - 1]));
  }
  const Eigen::Matrix3Xd weighted = circle * root_weights.cwiseAbs2().asDiagonal();
  const Eigen::Matrix3Xd fit = Matrix3(weighted.lazyProduct(circle.transpose())).inverse().lazyProduct(weighted);

  Wander wander;
  double expected = 0;
  // The shorter waves stand for their neighbours too.
  const double highest_order = pi / std::max(median(gaps), 1e-4);
  for (double order = 1, step = 1; order <= highest_order; order += step, step = std::ceil(order / single_orders)) {
    const double size = std::sqrt(step) / std::hypot(order, knee_order);
    for (const Vector& wave : {Vector((order * turns).cos()), Vector((order * turns).sin())}) {
      const Vector3 moved = fit.lazyProduct(wave);
      wander.covariance += square(size) * moved * moved.transpose();
      if (order == 2) wander.by_flattening += moved * moved.transpose();
      expected += square(size) * likeness_of_neighbours(wave - circle.transpose().lazyProduct(moved), root_weights);
    }
  }
  if (expected > 0)
    wander.amplitude = std::sqrt(std::max(0.0, likeness_of_neighbours(shifts, root_weights) / expected));
  return wander;
}

/// An edge that is softer than the lens makes it lies in haze that the model lacks.
double unmodelled_haze_px(const LimbModel& model, const DiskHint& hint) {
  const double lens_px = hint.blur_px > 0 ? softest_edge_over_star * hint.blur_px : widest_usual_blur_px;
  return std::sqrt(std::max(0.0, square(model.blur_px) - square(lens_px)));
}

/// With its top cut off, an edge is placed by its expected brightness, or by nothing.
double saturation_error_px(const std::vector<Reading>& readings, const LimbModel& model) {
  constexpr double error_at_white = 0.04;
  const auto saturated = std::ranges::count_if(readings, [](const Reading& one) { return one.sector->saturated; });
  const double excess = std::log(std::max(1.0, model.typical_albedo_counts / model.white));
  return static_cast<double>(saturated) / static_cast<double>(readings.size()) * model.blur_px *
         (model.knows_brightness ? error_at_white * (1 + square(excess)) : 1);
}

}  // namespace

LastingErrors<Matrix3> unseen_errors(const std::vector<Reading>& readings, const LimbModel& model, const DiskHint& hint,
                                     double radius_px) {
  const LitSphere& sphere = model.sphere;
  const Wander wander = wander_of(readings, sphere.limb);
  // However sharp the lens, markings within a pixel cannot be told from the edge.
  const double width_px = 0.65 * std::hypot(model.blur_px, 1.0);
  const double air_px = sphere.atmosphere ? sphere.atmosphere->scale_height * radius_px : 0;
  const double haze_px = unmodelled_haze_px(model, hint);
  const double saturation_px = saturation_error_px(readings, model);

  const double round_the_limb = square(law_wander * width_px) + square(air_wander * air_px) +
                                square(uneven_haze * haze_px) + square(uneven_saturation * saturation_px);
  const double markings =
      sphere.atmosphere || hint.maps.albedo ? 0 : square(unmapped_markings_error * width_px) / radius_px;
  LastingErrors<Matrix3> errors{
      (square(wander.amplitude) + markings) * wander.covariance,
      round_the_limb * wander.covariance + square(air_flattening_error * air_px) * wander.by_flattening};
  errors.drifting(2, 2) += markings;
  errors.steady(2, 2) += square((sphere.atmosphere ? cloud_radius_error : ground_radius_error) * width_px) +
                         square((model.knows_brightness ? air_radius_error : unknown_air_radius_error) * air_px) +
                         square(haze_px) + square(saturation_px) + square(hint.unknown_height * radius_px);
  const double ellipticity =
      hint.is_shape_known ? square(hint.shape_error * radius_px)
                          : square(least_ellipticity * radius_px) + square(ellipticity_over_wander * wander.amplitude);
  errors.steady += ellipticity * wander.by_flattening;
  errors.steady(2, 2) += hint.is_shape_known ? 0 : ellipticity;
  return errors;
}

}  // namespace starloop
