#include "camera/bodies/limb_sector.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/Cholesky>

#include "camera/bodies/sector_sums.hpp"

namespace starloop {
namespace {

constexpr double shortest_sector_px = 2.5;
constexpr int least_sector_count = 16;
constexpr double usual_most_sectors = 200;
constexpr double sectors_across_picture = 48;
constexpr double band_sigmas = 3;
constexpr double narrowest_band_blur_px = 0.7;
constexpr double sky_margin_px = 1.5;
constexpr double negligible_turn = 0.04;

// Near the cusps the Sun grazes the ground, and terrain decides what is lit.
constexpr double least_sunward_cosine = 0.1;
// A terminator this close to the limb is as good as the limb.
constexpr double unseen_terminator_px = 0.15;

// Haze is lit where the terminator lies this many scale heights inside the limb, and its edge follows by this share.
constexpr double twilight_heights = 2.5;
constexpr double twilight_recession = 0.5;

// Markings are a random walk in albedo with distance over the surface, which changes by this share in a radian.
constexpr double marking_contrast = 0.5;
constexpr double mapped_marking_contrast = 0.15;
constexpr double cloud_contrast = 1.2;
// Clouds also differ from one pixel to the next.
constexpr double fine_cloud_contrast = 0.3;
constexpr double haze_variation = 0.015;
// Shot noise, the pixels' response and the model's own errors, as a share of the light.
constexpr double light_error = 0.015;

enum OwnUnknown { sky, albedo, first_ramp, albedo_along = first_ramp + 3, own_glow, own_unknown_count };
constexpr int ramp_count = albedo_along - first_ramp;

using OwnVector = Eigen::Matrix<double, own_unknown_count, 1>;

double band_px(const LimbModel& model) { return band_sigmas * std::max(model.blur_px, narrowest_band_blur_px); }

/// How far inside the limb light can reach a sector's pixels from.
double depth_px(const LimbModel& model) { return band_px(model) + kernel_reach_sigmas * model.blur_px; }

double haze_height_px(const LitSphere& sphere, double pixel_angle) {
  return sphere.atmosphere ? haze_top / 2 * sphere.atmosphere->scale_height * std::tan(sphere.limb.radius) / pixel_angle
                           : 0;
}

bool is_lit(const LitSphere& sphere, const Vector3& outward, double radius_px) {
  const Cone& limb = sphere.limb;
  const double mu0 = surface_at(limb, outward, limb.radius).normal.dot(sphere.sun);
  const double cos_phase = -sphere.sun.dot(limb.at(outward, limb.radius));
  if (cos_phase > 0.9)
    return mu0 >
           -std::sqrt(
               2 * (unseen_terminator_px / radius_px +
                    (sphere.atmosphere && sphere.haze_sun ? twilight_heights * sphere.atmosphere->scale_height : 0)));
  return mu0 > least_sunward_cosine * std::sqrt(1 - square(cos_phase));
}

/// Whether rings lie before or behind this stretch of limb, or shade it.
bool meets_rings(const LitSphere& sphere, const Vector3& outward, double rings_radius, double margin) {
  const Vector3 place = surface_at(sphere.limb, outward, sphere.limb.radius).normal;
  const auto crosses = [&](const Vector3& way, bool either_way) {
    const double height = place.dot(sphere.pole);
    const double along = -std::copysign(std::max(0.0, std::abs(height) - margin), height) / way.dot(sphere.pole);
    return (either_way || along >= 0) && (place + along * way).norm() < rings_radius;
  };
  return rings_radius > 0 && (crosses(sphere.limb.at(outward, sphere.limb.radius), true) || crosses(sphere.sun, false));
}

/// Over a sector's small box a parabola each way is good to a thousandth of a pixel, and far quicker than the lens.
class BoxDirections {
 public:
  BoxDirections(const SphereView& view, const cv::Rect& box)
      : half_(box.width / 2.0, box.height / 2.0), centre_(Vector2(box.x - 0.5, box.y - 0.5) + half_) {
    for (int row = 0; row < 3; ++row) {
      for (int column = 0; column < 3; ++column)
        knots_[row].col(column) = view.direction(centre_ + half_.cwiseProduct(Vector2(column - 1, row - 1)));
    }
  }

  Matrix3 in_row(int row) const {
    const Vector3 weights = parabola((row - centre_.y()) / half_.y());
    return weights[0] * knots_[0] + weights[1] * knots_[1] + weights[2] * knots_[2];
  }
  Vector3 weights_at(int column) const { return parabola((column - centre_.x()) / half_.x()); }

 private:
  static Vector3 parabola(double t) { return {t * (t - 1) / 2, 1 - t * t, t * (t + 1) / 2}; }

  Vector2 half_;
  Vector2 centre_;
  std::array<Matrix3, 3> knots_;
};

std::optional<Sector> gather(const Image& image, const SphereView& view, const LimbModel& model, const DiskHint& hint,
                             const Vector3& outward, double half_angle) {
  const Cone& limb = model.sphere.limb;
  const auto on_limb = view.pixel(limb.at(outward, limb.radius));
  if (!on_limb || !is_in_image(view.lens, *on_limb, 1.5 * model.blur_px)) return std::nullopt;
  const auto angle_at = [&](const Vector2& pixel) { return angle_between(view.direction(pixel), limb.axis); };
  const Vector2 slope(angle_at(*on_limb + Vector2(0.5, 0)) - angle_at(*on_limb - Vector2(0.5, 0)),
                      angle_at(*on_limb + Vector2(0, 0.5)) - angle_at(*on_limb - Vector2(0, 0.5)));
  Sector sector{outward, slope.norm()};
  const double band = band_px(model);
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
  const double deepest = std::max(0.0, limb.radius - depth_px(model) * sector.pixel_angle);
  sector.mapped =
      look_up(hint.maps, hint.body_from_camera, limb, {outward, half_angle, surface_at(limb, outward, deepest).mu});
  const double pixels_per_radius = std::tan(limb.radius) / sector.pixel_angle;
  // Past the cusps, the haze that is drawn all round ends at the terminator.
  const double mu0 = surface_at(limb, outward, limb.radius).normal.dot(model.sphere.sun);
  const double unlit = model.sphere.haze_sun ? twilight_recession * square(std::min(mu0, 0.0)) / 2 : 0;
  const double widest = std::tan(half_angle);
  const double inner_cosine = std::cos(inner);
  const double outer_cosine = std::cos(outer);
  const BoxDirections directions(view, box);
  sector.pixels.reserve(box.area());
  for (int row = box.y; row < box.br().y; ++row) {
    const Matrix3 in_row = directions.in_row(row);
    for (int column = box.x; column < box.br().x; ++column) {
      const Vector3 direction = (in_row * directions.weights_at(column)).normalized();
      const double cosine = direction.dot(limb.axis);
      if (cosine > inner_cosine || cosine < outer_cosine) continue;
      const double along = direction.dot(sideways) / (widest * direction.dot(outward));
      if (along < -1 || along >= 1) continue;
      const int counts = image.pixels(row, column);
      sector.saturated = sector.saturated || counts >= image.white;
      if (counts < image.white)
        sector.pixels.push_back({direction, along, static_cast<double>(counts),
                                 pixels_per_radius * (sector.mapped.height_at(along) - unlit)});
    }
  }
  if (sector.pixels.size() < own_unknown_count) return std::nullopt;
  return sector;
}

/// On a small disk the light changes along the limb within a pixel's blur, so two profiles are averaged.
std::vector<Strip> profile_of(const Sector& sector, const LimbModel& model) {
  const Cone& limb = model.sphere.limb;
  const Vector3 outward = limb.outward_to(sector.outward);
  const auto profile_at = [&](double turn) {
    return limb_profile(model.sphere, rotation_about(turn * limb.axis) * outward, sector.pixel_angle, depth_px(model),
                        model.blur_px);
  };
  const double spread =
      std::hypot(model.blur_px, shortest_sector_px / std::sqrt(12.0)) * sector.pixel_angle / std::sin(limb.radius);
  if (spread < negligible_turn) return profile_at(0);
  std::vector<Strip> strips = profile_at(-spread);
  std::ranges::transform(strips, profile_at(spread), strips.begin(), mean_of);
  return strips;
}

/// How far each pixel lies outside the limb, in pixels.
Vector offsets_of(const Sector& sector, const Cone& limb) {
  const double sine = std::sin(limb.radius);
  const double cosine = std::cos(limb.radius);
  Vector offsets(sector.pixels.size());
  std::ranges::transform(sector.pixels, offsets.begin(), [&](const SectorPixel& pixel) {
    const double s = cross(pixel.direction, limb.axis).norm() * cosine - pixel.direction.dot(limb.axis) * sine;
    const double angle = s * (1 + s * s * (1.0 / 6 + s * s * (3.0 / 40)));  // asin, of a few pixels
    return angle / sector.pixel_angle - pixel.rise_px;
  });
  return offsets;
}

}  // namespace

std::vector<Sector> lit_sectors(const Image& image, const SphereView& view, const LimbModel& model,
                                const DiskHint& hint) {
  const Cone& limb = model.sphere.limb;
  const double radius_px = limb.radius * view.lens.focal_px;
  // A disk that is much larger than the picture still has enough sectors in it.
  const double most =
      std::clamp(2 * pi * radius_px / std::max(image.pixels.cols, image.pixels.rows) * sectors_across_picture,
                 usual_most_sectors, 100 * usual_most_sectors);
  const int count =
      static_cast<int>(std::clamp<double>(2 * pi * radius_px / shortest_sector_px, least_sector_count, most));
  const Vector3 sunward = limb.outward_to(model.sphere.sun + 1e-9 * tangent_axes(limb.axis).row(0).transpose());
  const Vector3 sideways = cross(limb.axis, sunward);
  std::vector<Sector> sectors;
  for (int index = 0; index < count; ++index) {
    const double turn = 2 * pi * (index + 0.5) / count - pi;
    const Vector3 outward = std::cos(turn) * sunward + std::sin(turn) * sideways;
    if (!is_lit(model.sphere, outward, radius_px) ||
        meets_rings(model.sphere, outward, hint.rings_radius, band_sigmas * model.blur_px / radius_px))
      continue;
    if (auto sector = gather(image, view, model, hint, outward, pi / count)) sectors.push_back(std::move(*sector));
  }
  return sectors;
}

std::optional<SectorEquations> sector_equations(const Sector& sector, const LimbModel& model) {
  const std::vector<Strip> strips = profile_of(sector, model);
  const auto of_strips = [&strips](const auto& value) {
    StripVector values(strips.size());
    std::ranges::transform(strips, values.begin(), value);
    return values;
  };
  const StripVector places = of_strips([](const Strip& strip) { return strip.offset_px; });
  const StripVector mapped = of_strips([&sector](const Strip& strip) { return sector.mapped.albedo_at(strip.mu); });
  const StripVector unmarked = of_strips([](const Strip& strip) { return strip.surface; });
  const StripVector surface = mapped * unmarked;
  const StripVector glow = of_strips([](const Strip& strip) { return strip.glow; });
  const StripVector mu = of_strips([](const Strip& strip) { return strip.mu; });
  const double ramp_length = 0.75 * mu.maxCoeff() / ramp_count;
  const auto ramp = [&](int index) { return StripVector((mu / ramp_length - index).max(0).min(1)); };

  const Vector offsets = offsets_of(sector, model.sphere.limb);
  const StripBlur blur(offsets, places, model.blur_px, std::tan(model.sphere.limb.radius) / sector.pixel_angle);

  // Given the shared unknowns, the sector's own are linear. The misses go beside them, so that one sum serves both.
  const auto rows = std::ssize(sector.pixels);
  Matrix columns(rows, own_unknown_count + 1 + shared_unknown_count);
  auto design = columns.leftCols<own_unknown_count>();
  auto misses = columns.col(own_unknown_count);
  auto shared = columns.rightCols<shared_unknown_count>();
  design.col(sky).setOnes();
  blur.apply(surface, design.col(albedo));
  for (int index = 0; index < ramp_count; ++index) blur.apply(surface * ramp(index), design.col(first_ramp + index));
  blur.apply(glow, design.col(own_glow));
  for (Eigen::Index row = 0; row < rows; ++row) {
    design(row, albedo_along) = sector.pixels[row].along * design(row, albedo);
    misses[row] = sector.pixels[row].counts;
  }
  const double fine = (model.sphere.atmosphere ? fine_cloud_contrast : 0) * model.typical_albedo_counts;
  const double darkest = misses.minCoeff();
  Vector weights(rows);
  for (Eigen::Index row = 0; row < rows; ++row)
    weights[row] =
        1 / (square(model.noise) + square(light_error * (misses[row] - darkest)) + square(fine * design(row, albedo)));
  misses -= model.typical_albedo_counts * design.col(albedo) + model.glow_counts * design.col(own_glow);

  const double on_ground = sector.mapped.mu_step > 0 ? mapped_marking_contrast : marking_contrast;
  const double contrast = (model.sphere.atmosphere ? cloud_contrast : on_ground) * model.typical_albedo_counts;
  OwnVector prior = OwnVector::Constant(1 / (square(contrast) * ramp_length));
  prior[sky] = 0;
  prior[albedo] = 1 / square(contrast);
  prior[albedo_along] = 1 / square(contrast / 2);
  prior[own_glow] =
      1 / (1 + square((model.knows_brightness ? haze_variation + model.vignetting : 1) * model.glow_counts));
  const Matrix own_sums = weighted_products(columns, weights, 0, own_unknown_count + 1);
  using OwnMatrix = Eigen::Matrix<double, own_unknown_count, own_unknown_count>;
  const Eigen::LLT<OwnMatrix> own_information(own_sums.topLeftCorner<own_unknown_count, own_unknown_count>() +
                                              OwnMatrix(prior.asDiagonal()));
  const OwnVector own = own_information.solve(OwnVector(own_sums.col(own_unknown_count).head<own_unknown_count>()));
  if (own_information.info() != Eigen::Success || !own.allFinite()) return std::nullopt;
  for (int unknown = 0; unknown < own_unknown_count; ++unknown) misses -= own[unknown] * design.col(unknown);

  StripVector albedos = StripVector::Constant(mu.size(), model.typical_albedo_counts + own[albedo]);
  for (int index = 0; index < ramp_count; ++index) albedos += own[first_ramp + index] * ramp(index);
  blur.differentiate(albedos * surface + (model.glow_counts + own[own_glow]) * glow, shared.col(limb_shift),
                     shared.col(blur_change));
  blur.apply(albedos * mapped * of_strips([](const Strip& strip) { return strip.surface_by_lambert_share; }),
             shared.col(lambert_change));
  shared.col(glow_change) = design.col(own_glow);
  for (int axis = 0; axis < 2; ++axis)
    blur.apply(albedos * mapped * of_strips([axis](const Strip& strip) { return strip.surface_by_sun[axis]; }),
               shared.col(sun_turn + axis));

  const Matrix sums = weighted_products(columns, weights, own_unknown_count + 1, shared_unknown_count);
  Eigen::Matrix<double, own_unknown_count, shared_unknown_count> coupling = sums.topRows<own_unknown_count>();
  for (auto column : coupling.colwise()) column = own_information.matrixL().solve(OwnVector(column));
  constexpr double unknowns_spent = 4;
  return SectorEquations{sums.bottomRows<shared_unknown_count>() - coupling.transpose().lazyProduct(coupling),
                         sums.row(own_unknown_count).transpose(),
                         surface.sum() > 0 ? (albedos * surface).sum() / surface.sum() : model.typical_albedo_counts,
                         surface.sum() > 0 ? surface.sum() / unmarked.sum() : 1,
                         misses.cwiseAbs2().dot(weights) / (static_cast<double>(rows) - unknowns_spent)};
}

}  // namespace starloop
