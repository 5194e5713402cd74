#include "camera/bodies/limb_fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include <fmt/core.h>

#include "camera/bodies/limb_errors.hpp"
#include "camera/bodies/limb_sector.hpp"
#include "camera/bodies/shading.hpp"
#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int most_passes = 25;
constexpr std::size_t fewest_sectors = 6;
constexpr double settled_px = 0.004;
constexpr double regather_px = 0.3;
constexpr double sharpest_blur_px = 0.4;
constexpr double widest_blur_fraction = 0.24;
constexpr double least_lambert_share = -0.2;
constexpr double first_noise_share = 0.1;
constexpr double least_contrast_sigmas = 3;
constexpr double widest_blur_growth = 6;
constexpr double deepest_haze = 0.06;  // in radii, as on Titan
// In radii. Without a size to go by, only a round edge tells a body from other things.
constexpr double roughest_known_body = 0.02;
constexpr double roughest_unknown_body = 0.005;
// The fit's own covariance comes of the markings as much as of the sensor.
constexpr double markings_share_of_noise = 0.5;
constexpr double known_glow_error = 0.05;
constexpr double pictured_glow_error = 0.3;
constexpr double usual_vignetting = 0.15;
constexpr double high_sun = 0.5;
constexpr double cloudy_albedo = 0.4;
constexpr double widest_glow_factor = 1.6;
constexpr double widest_albedo_factor = 2.5;
// The steepest edge of a hazy limb lies about this many scale heights above the ground.
constexpr double haze_edge_heights = 2.3;
// A real limb differs from the model, and full steps can then swing to and fro.
constexpr int undamped_passes = 10;
// The first passes only get near the answer, and a sample of the sectors will do for that.
constexpr int rough_shading_passes = 2;
constexpr std::size_t rough_sectors = 30;
constexpr double longest_horizon_arc = 60 * degree;
constexpr double shading_sun_sigma = 5 * degree;

// The unknowns: the centre's two shifts in pixels, then the sectors' shared ones, with the radius for their shift.
// The last two are the blur's astigmatism, which is small enough to be found afresh in each pass.
constexpr int unknown_count = 2 + shared_unknown_count + 2;
using Unknowns = Eigen::Matrix<double, unknown_count, 1>;

struct FitStep {
  Unknowns step;
  Matrix covariance;
};

/// Holds an unknown still.
constexpr double pinned = 1e-6;

/// Until the circle is nearly right, the shading's unknowns would only soak up its error and lead the fit astray.
enum class Stage { circle, shading };

Unknowns prior_sigmas(const LimbModel& model, const LimbModel& start, const DiskHint& hint, Stage stage) {
  constexpr double free = 1e3;
  constexpr double lambert_sigma = 0.2;
  constexpr double astigmatism_share = 0.02;
  const double sun_sigma = hint.sun ? pinned + hint.sun_sigma : shading_sun_sigma;
  const double glow_sigma = (model.knows_brightness ? known_glow_error : pictured_glow_error) * start.glow_counts;
  // Clouds would pass for astigmatism.
  const double astigmatism = hint.atmosphere ? pinned : astigmatism_share * model.blur_px;
  Unknowns sigmas;
  sigmas << free, free, free, model.blur_px, hint.atmosphere || model.knows_brightness ? pinned : lambert_sigma,
      pinned + glow_sigma, sun_sigma, sun_sigma, astigmatism, astigmatism;
  if (stage == Stage::circle) sigmas.tail<unknown_count - 2 - lambert_change>().setConstant(pinned);
  return sigmas;
}

std::optional<FitStep> solve(const std::vector<Reading>& readings, const LimbModel& model, const LimbModel& start,
                             const Unknowns& sigmas, double focal_px) {
  Unknowns from_start;
  from_start << 0, 0, 0, 0, model.sphere.lambert_share - start.sphere.lambert_share,
      model.glow_counts - start.glow_counts, -tangent_axes(model.sphere.sun) * start.sphere.sun, 0, 0;
  from_start = (sigmas.array() > pinned).select(from_start, 0);
  Matrix information = sigmas.cwiseAbs2().cwiseInverse().asDiagonal();
  Vector pull = -information * Vector(from_start);

  const Cone& limb = model.sphere.limb;
  const double roughness = roughness_squared(readings);
  for (const Reading& reading : readings) {
    // The sector's own error in the limb's place is one more unknown, eliminated here.
    const double surprise = square(reading.shift() / outlier_sigmas) / (reading.variance() + roughness);
    const double slack = roughness + square(surprise) * (reading.variance() + roughness);
    const auto& [sector_information, sector_pull, albedo, mapped, misfit] = reading.equations;
    const auto coupling = sector_information.col(limb_shift);
    const double share = 1 / (coupling[limb_shift] + 1 / slack);
    Eigen::Matrix<double, shared_unknown_count, unknown_count> shared_from_unknowns;
    shared_from_unknowns.setZero().middleCols<shared_unknown_count>(2).setIdentity();
    const Vector2 outward = tangent_axes(limb.axis) * reading.sector->outward;
    shared_from_unknowns.row(limb_shift).head<2>() = outward;
    shared_from_unknowns.row(blur_change).tail<2>() << square(outward.x()) - square(outward.y()), 2 * outward.prod();
    shared_from_unknowns.row(limb_shift) /= focal_px * reading.sector->pixel_angle;
    const auto reduced = (sector_information - share * coupling * coupling.transpose()).eval();
    information += shared_from_unknowns.transpose().lazyProduct(reduced.lazyProduct(shared_from_unknowns).eval());
    pull += shared_from_unknowns.transpose().lazyProduct(sector_pull - share * sector_pull[limb_shift] * coupling);
  }
  auto covariance = inverse_spd(information);
  if (!covariance) return std::nullopt;
  return FitStep{Vector(*covariance * pull), std::move(*covariance)};
}

/// Solves again with any unknown that pushes against its bound held there, since the others' steps count on its move.
std::optional<FitStep> solve_within_bounds(const std::vector<Reading>& readings, const LimbModel& model,
                                           const LimbModel& start, Unknowns sigmas, double focal_px) {
  for (;;) {
    auto solution = solve(readings, model, start, sigmas, focal_px);
    if (!solution) return solution;
    bool changed = false;
    const auto hold = [&](int unknown, double value, double low, double high) {
      const double step = solution->step[2 + unknown];
      if (sigmas[2 + unknown] == pinned || !((value <= low && step < 0) || (value >= high && step > 0))) return;
      sigmas[2 + unknown] = pinned;
      changed = true;
    };
    hold(blur_change, model.blur_px, sharpest_blur_px, std::numeric_limits<double>::infinity());
    hold(lambert_change, model.sphere.lambert_share, least_lambert_share, 1);
    if (!changed) return solution;
  }
}

/// The furthest that a step moves the limb in view. On a short arc the centre and the radius move much further.
double limb_move_px(const Unknowns& step, const Cone& limb, const std::vector<Reading>& readings) {
  const Vector3 shift = tangent_axes(limb.axis).transpose() * step.head<2>();
  double furthest = 0;
  for (const Reading& reading : readings)
    furthest = std::max(furthest, std::abs(shift.dot(reading.sector->outward) + step[2 + limb_shift]));
  return furthest;
}

void apply(LimbModel& model, Unknowns step, const std::vector<Reading>& readings, double focal_px) {
  // The model is linear only within the blur.
  step /= std::max({1.0, limb_move_px(step, model.sphere.limb, readings) / (1.5 * model.blur_px),
                    std::abs(step[2 + limb_shift]) / (0.05 * model.sphere.limb.radius * focal_px + model.blur_px),
                    step.segment<2>(2 + sun_turn).norm() / shading_sun_sigma});
  const auto shared = step.segment<shared_unknown_count>(2);
  LitSphere& sphere = model.sphere;
  sphere.limb.axis =
      (sphere.limb.axis + tangent_axes(sphere.limb.axis).transpose() * step.head<2>() / focal_px).normalized();
  sphere.limb.radius += shared[limb_shift] / focal_px;
  sphere.lambert_share = std::clamp(sphere.lambert_share + shared[lambert_change], least_lambert_share, 1.0);
  sphere.sun = (sphere.sun + tangent_axes(sphere.sun).transpose() * shared.segment<2>(sun_turn)).normalized();
  model.blur_px = std::clamp(model.blur_px + shared[blur_change], std::max(sharpest_blur_px, model.blur_px / 1.5),
                             1.5 * model.blur_px);
  model.glow_counts = std::max(model.glow_counts + shared[glow_change], model.glow_counts / 2);
  if (sphere.atmosphere || model.knows_brightness) return;
  Moments albedo;
  for (const Reading& reading : readings) albedo.add(reading.equations.albedo_counts);
  model.typical_albedo_counts = std::max(albedo.mean(), model.typical_albedo_counts / 2);
}

/// The next stretch of horizon is another one, so only the error of the limb's height lasts.
LastingErrors<Matrix3> common_to_all_horizons(const Matrix3& steady) {
  const auto information = inverse_spd(steady);
  LastingErrors<Matrix3> lasting{};
  if (information) lasting.steady(2, 2) = 1 / (*information)(2, 2);
  return lasting;
}

Result<Disk> disk_of(const LimbModel& model, const std::vector<Reading>& readings, const FitStep& solution,
                     const SphereView& view, const DiskHint& hint) {
  const Cone& limb = model.sphere.limb;
  const double radius_px = limb.radius * view.lens.focal_px;
  const double roughness = std::sqrt(roughness_squared(readings));
  if (roughness > 0.3 * model.blur_px + (hint.radius ? roughest_known_body : roughest_unknown_body) * radius_px) {
    return Failure{fmt::format("the edge strays from {} by {:.1f} px",
                               hint.shape.isOnes() ? "a circle" : "the body's shape", roughness)};
  }
  auto pixel = view.pixel(limb.axis);
  if (!pixel && hint.radius) pixel = Vector2::Constant(NAN);
  if (!pixel) return Failure{"the body's centre is too far outside the image"};

  const Vector3 unstretched = view.camera_from_sphere * limb.axis;
  Disk disk{.direction = unstretched.normalized(),
            .pixel = *pixel,
            .radius = std::asin(std::min(1.0, std::sin(limb.radius) / unstretched.norm())),
            .sun = (view.camera_from_sphere * model.sphere.sun).normalized(),
            .blur_px = model.blur_px,
            .misfit = residual_noise(readings, model) / model.typical_albedo_counts,
            .camera_from_sphere = view.camera_from_sphere};
  Matrix3 angles_from_unknowns = Matrix3::Identity() / view.lens.focal_px;
  angles_from_unknowns.topLeftCorner<2, 2>() *=
      tangent_axes(disk.direction) * view.camera_from_sphere * tangent_axes(limb.axis).transpose();
  const Matrix3 fitted =
      angles_from_unknowns * solution.covariance.topLeftCorner<3, 3>() * angles_from_unknowns.transpose();
  disk.lasting = unseen_errors(readings, model, hint, radius_px).through(angles_from_unknowns);
  disk.covariance = fitted + disk.lasting.whole();
  disk.lasting.drifting += markings_share_of_noise * fitted;
  if (angle_between(readings.front().sector->outward, readings.back().sector->outward) < longest_horizon_arc &&
      angle_between(readings.front().sector->outward, readings[readings.size() / 2].sector->outward) <
          longest_horizon_arc)
    disk.lasting = common_to_all_horizons(disk.lasting.steady);
  for (const Reading& reading : readings) {
    const Sector& sector = *reading.sector;
    disk.saturated_fraction += sector.saturated ? 1.0 / static_cast<double>(readings.size()) : 0;
    const auto found =
        view.pixel(limb.at(limb.outward_to(sector.outward), limb.radius + reading.shift() * sector.pixel_angle));
    if (found) disk.limb.push_back(*found);
  }
  return disk;
}

/// The counts of a white surface, as the picture has them if the body's albedo is a middling one.
double white_in_picture(std::span<const DiskSample> samples, const DiskHint& hint, const Vector3& axis) {
  double counts = 0;
  for (const DiskSample& sample : samples) counts += sample.brightness;
  const std::vector<double> shading = expected_shading(samples, hint, axis, 0);
  const double brightness = std::accumulate(shading.begin(), shading.end(), 0.0);
  return brightness > 0 ? std::max(counts / brightness, 0.0) : 0;
}

LimbModel first_model(const Image& image, const SphereView& view, const RoughLimb& rough, const DiskHint& hint) {
  const std::vector<DiskSample> samples =
      !hint.sun || hint.atmosphere ? samples_inside(image, view, rough) : std::vector<DiskSample>();
  const Vector3 sun =
      hint.sun ? (view.sphere_from_camera * *hint.sun).normalized() : sun_from_shading(samples, rough.cone.axis);
  LimbModel model{.sphere = {rough.cone, sun, hint.lambert_share, hint.atmosphere, hint.body_from_camera.row(2)},
                  .blur_px = rough.blur_px,
                  .typical_albedo_counts = rough.contrast / 2,
                  .white = static_cast<double>(image.white),
                  .noise = std::max(rough.noise, first_noise_share * rough.contrast)};
  if (hint.atmosphere) {
    // A data sheet that the picture belies is of another camera, or of a picture that has been processed.
    const double pictured = white_in_picture(samples, hint, rough.cone.axis);
    const double span = rough.cone.radius * view.lens.focal_px / std::max(image.pixels.cols, image.pixels.rows);
    // All that is in view below a horizon may be dark sea.
    const bool is_horizon = span > 1;
    model.vignetting = usual_vignetting * square(std::min(span, 1.0));
    model.knows_brightness =
        hint.white_counts > pictured / widest_albedo_factor &&
        (rough.is_saturated || pictured == 0 || is_horizon || hint.white_counts < pictured * widest_albedo_factor);
    model.sphere.limb.radius /= 1 + haze_edge_heights * hint.atmosphere->scale_height;
    model.sphere.lambert_share = 1;
    // Real twilight is far from one scattering's. So unless the glow's brightness is known, only its shape is used.
    if (!model.knows_brightness) {
      model.sphere.haze_sun = high_sun;
      model.sphere.atmosphere->polar_thinning = 0;
    }
    model.glow_counts = model.knows_brightness ? hint.white_counts : std::max(pictured, rough.contrast / 2);
    model.typical_albedo_counts = cloudy_albedo * model.glow_counts;
  } else if (rough.is_saturated && hint.radius && hint.total_counts > 0) {
    const double area_px = pi * square(*hint.radius * view.lens.focal_px);
    const double expected =
        hint.total_counts / (area_px * disk_brightness(angle_between(sun, -rough.cone.axis), hint.lambert_share));
    model.knows_brightness = expected > model.typical_albedo_counts && std::isfinite(expected);
    if (model.knows_brightness) model.typical_albedo_counts = expected;
  }
  return model;
}

}  // namespace

Result<Disk> fit_limb(const Image& image, const SphereView& view, const RoughLimb& rough, const DiskHint& hint) {
  const double focal_px = view.lens.focal_px;
  const LimbModel start = first_model(image, view, rough, hint);
  LimbModel model = start;
  std::vector<Sector> sectors;
  double moved_px = regather_px;
  Stage stage = Stage::circle;
  int shading_passes = 0;
  for (int pass = 1;; ++pass) {
    if (moved_px >= regather_px) {
      sectors = lit_sectors(image, view, model, hint);
      moved_px = 0;
    }
    const bool is_rough = shading_passes < rough_shading_passes && pass < undamped_passes;
    const std::size_t stride = is_rough ? std::max<std::size_t>(1, sectors.size() / rough_sectors) : 1;
    shading_passes += stage == Stage::shading ? 1 : 0;
    std::vector<Reading> readings = read_sectors(sectors, model, stride);
    // The first noise goes by the brightest pixel, and a glint or a full Earth's clouds far outshine the limb.
    while (hint.radius && readings.size() < std::max(fewest_sectors, sectors.size() / stride / 3) &&
           model.noise > rough.noise) {
      model.noise = std::max(rough.noise, model.noise / 2);
      readings = read_sectors(sectors, model, stride);
    }
    if (readings.size() < fewest_sectors) return Failure{"too little of a sunlit limb is in view"};
    const auto solution =
        solve_within_bounds(readings, model, start, prior_sigmas(model, start, hint, stage), focal_px);
    if (!solution) return Failure{"the limb in view does not fix a circle"};
    const Unknowns step = solution->step * (pass <= undamped_passes ? 1 : 0.5);
    const double step_px = std::hypot(limb_move_px(step, model.sphere.limb, readings), step[2 + blur_change]);
    apply(model, step, readings, focal_px);

    const double radius_px = model.sphere.limb.radius * focal_px;
    if (!(model.blur_px < std::min(widest_blur_fraction * radius_px,
                                   std::max(widest_blur_growth * rough.blur_px, deepest_haze * radius_px))))
      return Failure{"the edge is too soft to be a limb"};
    const double sigma_px = std::min(model.blur_px / 4, std::sqrt(solution->covariance.topLeftCorner<3, 3>().trace()));
    moved_px += step.head<4>().norm();
    const double noise_before = model.noise;
    const double scatter = residual_noise(readings, model);
    // Trusting the pixels little at first keeps the markings from standing in for a misplaced limb. Trust then grows
    // as far as the residuals allow: to the sensor's noise, unless craters or compression show.
    if (stage == Stage::shading) model.noise = std::max({rough.noise, model.noise / 3, scatter});
    const bool is_still =
        stride == 1 && step_px < std::max(settled_px, 0.2 * sigma_px) && model.noise > 0.7 * noise_before;
    if (stage == Stage::circle && step_px < 0.2 * model.blur_px) {
      stage = Stage::shading;
    } else if ((stage == Stage::shading && is_still) || (pass == most_passes && step_px < 0.3 * model.blur_px)) {
      if (model.typical_albedo_counts < least_contrast_sigmas * scatter)
        return Failure{"the edge is too faint to be a limb"};
      if (hint.atmosphere && model.knows_brightness && model.glow_counts < start.glow_counts / widest_glow_factor)
        return Failure{"the edge lacks the air's glow"};
      if (hint.maps.albedo && belies_map(readings)) {
        DiskHint unmapped = hint;
        unmapped.maps = {};
        return fit_limb(image, view, rough, unmapped);
      }
      return disk_of(model, readings, *solution, view, hint);
    }
    if (pass == most_passes) return Failure{"the fit to the limb does not settle"};
  }
}

}  // namespace starloop
