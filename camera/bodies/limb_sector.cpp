#include "camera/bodies/limb_sector.hpp"

#include <algorithm>
#include <cmath>

#include "ephem/core/linear_algebra.hpp"

namespace starloop {
namespace {

constexpr double shortest_sector_px = 2.5;
constexpr int fewest_sectors = 16;
constexpr int most_sectors = 200;
constexpr double band_sigmas = 3;
constexpr double sky_margin_px = 1.5;
constexpr double kernel_reach_sigmas = 4;
// Near the cusps the Sun grazes the ground, and terrain decides what is lit.
constexpr double least_sunward_cosine = 0.1;
// A terminator this close to the limb is as good as the limb.
constexpr double unseen_terminator_px = 0.15;

// Markings are a random walk in albedo with distance over the surface, which changes by this share in a radian.
constexpr double marking_contrast = 0.5;
constexpr double cloud_contrast = 1;
constexpr double haze_variation = 0.05;
// Shot noise, the pixels' response and the model's own errors, as a share of the light.
constexpr double light_error = 0.015;

enum OwnUnknown { sky, albedo, first_ramp, albedo_along = first_ramp + 3, own_glow, own_unknown_count };
constexpr int ramp_count = albedo_along - first_ramp;

using OwnVector = Eigen::Matrix<double, own_unknown_count, 1>;
using Columns = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

double haze_height_px(const LitSphere& sphere, double pixel_angle) {
  return sphere.atmosphere ? haze_top / 2 * sphere.atmosphere->scale_height * std::tan(sphere.limb.radius) / pixel_angle
                           : 0;
}

bool is_lit(const LitSphere& sphere, const Vector3& outward, double radius_px) {
  const Cone& limb = sphere.limb;
  const double mu0 = surface_at(limb, outward, limb.radius).normal.dot(sphere.sun);
  const double cos_phase = -sphere.sun.dot(limb.at(outward, limb.radius));
  if (cos_phase > 0.9) return mu0 > -std::sqrt(2 * unseen_terminator_px / radius_px);
  return mu0 > least_sunward_cosine * std::sqrt(1 - square(cos_phase));
}

std::optional<Sector> gather(const Image& image, const SphereView& view, const LimbModel& model, const Vector3& outward,
                             double half_angle) {
  const Cone& limb = model.sphere.limb;
  const auto on_limb = view.pixel(limb.at(outward, limb.radius));
  if (!on_limb || !is_in_image(view.lens, *on_limb, 1.5 * model.blur_px)) return std::nullopt;
  const auto angle_at = [&](const Vector2& pixel) { return angle_between(view.direction(pixel), limb.axis); };
  const Vector2 slope(angle_at(*on_limb + Vector2(0.5, 0)) - angle_at(*on_limb - Vector2(0.5, 0)),
                      angle_at(*on_limb + Vector2(0, 0.5)) - angle_at(*on_limb - Vector2(0, 0.5)));
  Sector sector{outward, slope.norm()};
  const double band = band_sigmas * model.blur_px;
  const double inner = std::max(limb.radius - band * sector.pixel_angle, 0.3 * limb.radius);
  const double outer =
      limb.radius + (band + sky_margin_px + haze_height_px(model.sphere, sector.pixel_angle)) * sector.pixel_angle;

  const Vector3 sideways = cross(limb.axis, outward);
  cv::Rect box;
  for (const double turn : {-half_angle, 0.0, half_angle}) {
    for (const double angle : {inner, outer}) {
      const auto corner = view.pixel(limb.at(std::cos(turn) * outward + std::sin(turn) * sideways, angle));
      if (!corner) return std::nullopt;
      box |= cv::Rect(cvRound(corner->x()), cvRound(corner->y()), 1, 1);
    }
  }
  box &= cv::Rect({}, image.pixels.size());
  const double widest = std::tan(half_angle);
  const double inner_cosine = std::cos(inner);
  const double outer_cosine = std::cos(outer);
  for (int row = box.y; row < box.br().y; ++row) {
    for (int column = box.x; column < box.br().x; ++column) {
      const Vector3 direction = view.direction(Vector2(column, row));
      const double along = direction.dot(sideways) / (widest * direction.dot(outward));
      const double cosine = direction.dot(limb.axis);
      if (along < -1 || along >= 1 || cosine > inner_cosine || cosine < outer_cosine) continue;
      sector.pixels.push_back({direction, along, static_cast<double>(image.pixels(row, column))});
      sector.saturated = sector.saturated || image.pixels(row, column) >= image.white;
    }
  }
  if (sector.pixels.size() < own_unknown_count) return std::nullopt;
  return sector;
}

/// How much of each strip (columns) the blur carries to each pixel (rows), and the derivatives of that.
struct Kernels {
  Columns value;
  Columns by_shift;
  Columns by_blur;
};

Kernels blur_kernels(const Sector& sector, const std::vector<Strip>& strips, const LimbModel& model) {
  const Cone& limb = model.sphere.limb;
  const Columns zero = Columns::Zero(std::ssize(sector.pixels), std::ssize(strips));
  Kernels kernels{zero, zero, zero};
  const double sigma = model.blur_px;
  const double radius_px = std::tan(limb.radius) / sector.pixel_angle;
  for (Eigen::Index row = 0; row < zero.rows(); ++row) {
    const double offset = (angle_between(sector.pixels[row].direction, limb.axis) - limb.radius) / sector.pixel_angle;
    for (Eigen::Index column = 0; column < zero.cols(); ++column) {
      const double apart = (offset - strips[column].offset_px) / sigma;
      if (std::abs(apart) > kernel_reach_sigmas) continue;
      // A blurred ring is brighter on its inside, which would shrink a small disk.
      const double curvature = std::sqrt(std::max(0.0, (radius_px + strips[column].offset_px) / (radius_px + offset)));
      const double value = curvature * std::exp(static_cast<float>(-0.5 * square(apart))) / (std::sqrt(2 * pi) * sigma);
      kernels.value(row, column) = value;
      kernels.by_shift(row, column) = value * apart / sigma;
      kernels.by_blur(row, column) = value * (square(apart) - 1) / sigma;
    }
  }
  return kernels;
}

}  // namespace

std::vector<Sector> lit_sectors(const Image& image, const SphereView& view, const LimbModel& model) {
  const Cone& limb = model.sphere.limb;
  const double radius_px = limb.radius * view.lens.focal_px;
  const int count = std::clamp(static_cast<int>(2 * pi * radius_px / shortest_sector_px), fewest_sectors, most_sectors);
  const Vector3 sunward = limb.outward_to(model.sphere.sun + 1e-9 * tangent_axes(limb.axis).row(0).transpose());
  const Vector3 sideways = cross(limb.axis, sunward);
  std::vector<Sector> sectors;
  for (int index = 0; index < count; ++index) {
    const double turn = 2 * pi * (index + 0.5) / count - pi;
    const Vector3 outward = std::cos(turn) * sunward + std::sin(turn) * sideways;
    if (!is_lit(model.sphere, outward, radius_px)) continue;
    if (auto sector = gather(image, view, model, outward, pi / count)) sectors.push_back(std::move(*sector));
  }
  return sectors;
}

std::optional<SectorEquations> sector_equations(const Sector& sector, const LimbModel& model) {
  const std::vector<Strip> strips =
      limb_profile(model.sphere, model.sphere.limb.outward_to(sector.outward), sector.pixel_angle,
                   (band_sigmas + kernel_reach_sigmas) * model.blur_px);
  const Kernels kernels = blur_kernels(sector, strips, model);
  const auto of_strips = [&strips](const auto& value) {
    Vector values(strips.size());
    std::ranges::transform(strips, values.begin(), value);
    return values;
  };
  const Vector surface = of_strips([](const Strip& strip) { return strip.surface; });
  const Vector glow = of_strips([](const Strip& strip) { return strip.glow; });
  const Vector mu = of_strips([](const Strip& strip) { return strip.mu; });
  const double ramp_length = 0.75 * mu.maxCoeff() / ramp_count;
  const auto ramp = [&](int index) { return Vector((mu.array() / ramp_length - index).max(0).min(1)); };
  const auto blurred = [](const Columns& kernel, const Vector& light) { return Vector(kernel * light); };

  // Given the shared unknowns, the sector's own are linear.
  const auto rows = std::ssize(sector.pixels);
  Matrix design(rows, int{own_unknown_count});
  design.col(sky).setOnes();
  design.col(albedo) = blurred(kernels.value, surface);
  for (int index = 0; index < ramp_count; ++index) {
    design.col(first_ramp + index) = blurred(kernels.value, surface.cwiseProduct(ramp(index)));
  }
  design.col(own_glow) = blurred(kernels.value, glow);
  Vector misses(rows);
  for (Eigen::Index row = 0; row < rows; ++row) {
    design(row, albedo_along) = sector.pixels[row].along * design(row, albedo);
    misses[row] = sector.pixels[row].counts;
  }
  const Vector weights =
      (square(model.noise) + (light_error * (misses.array() - misses.minCoeff())).square()).inverse().matrix();
  misses -= model.typical_albedo_counts * design.col(albedo) + model.glow_counts * design.col(own_glow);

  const double contrast = (model.sphere.atmosphere ? cloud_contrast : marking_contrast) * model.typical_albedo_counts;
  OwnVector prior = OwnVector::Constant(1 / (square(contrast) * ramp_length));
  prior[sky] = 0;
  prior[albedo] = 1 / square(contrast);
  prior[albedo_along] = 1 / square(contrast / 2);
  prior[own_glow] = 1 / (1 + square(haze_variation * model.glow_counts));
  const Matrix weighted = weights.asDiagonal() * design;
  const auto own_covariance = inverse_spd(Matrix(weighted.transpose() * design) + Matrix(prior.asDiagonal()));
  if (!own_covariance) return std::nullopt;
  const Vector own = *own_covariance * Vector(weighted.transpose() * misses);
  misses -= design * own;

  Vector albedos = Vector::Constant(mu.size(), model.typical_albedo_counts + own[albedo]);
  for (int index = 0; index < ramp_count; ++index) albedos += own[first_ramp + index] * ramp(index);
  const Vector light = albedos.cwiseProduct(surface) + (model.glow_counts + own[own_glow]) * glow;
  const auto through_surface = [&](const auto& value) {
    return blurred(kernels.value, albedos.cwiseProduct(of_strips(value)));
  };
  Matrix shared(rows, int{shared_unknown_count});
  shared.col(limb_shift) = blurred(kernels.by_shift, light);
  shared.col(blur_change) = blurred(kernels.by_blur, light);
  shared.col(lambert_change) = through_surface([](const Strip& strip) { return strip.surface_by_lambert_share; });
  shared.col(glow_change) = design.col(own_glow);
  shared.col(sun_turn) = through_surface([](const Strip& strip) { return strip.surface_by_sun.x(); });
  shared.col(sun_turn + 1) = through_surface([](const Strip& strip) { return strip.surface_by_sun.y(); });

  const Matrix coupling = weighted.transpose() * shared;
  const Matrix weighted_shared = weights.asDiagonal() * shared;
  constexpr double unknowns_spent = 4;
  return SectorEquations{
      Matrix(weighted_shared.transpose() * shared) - Matrix(coupling.transpose() * Matrix(*own_covariance * coupling)),
      Vector(weighted_shared.transpose() * misses),
      surface.sum() > 0 ? albedos.dot(surface) / surface.sum() : model.typical_albedo_counts,
      misses.cwiseAbs2().dot(weights) / (static_cast<double>(rows) - unknowns_spent)};
}

}  // namespace starloop
