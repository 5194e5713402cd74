#include "camera/bodies/limb_fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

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
constexpr double least_roughness_px = 0.01;
constexpr double outlier_sigmas = 3;
constexpr double dust_lambert_share = 0.2;
constexpr double least_lambert_share = -0.2;
constexpr double first_noise_share = 0.1;
constexpr double markings_error_px = 0.02;
constexpr double thin_crescent_blurs = 8;
constexpr double radius_error_px = 0.025;
constexpr double air_error_heights = 0.3;
constexpr double least_contrast_sigmas = 3;
constexpr double widest_blur_growth = 6;
constexpr double cloudy_albedo = 0.4;
constexpr double white_counts_error = 0.1;
// The steepest edge of a hazy limb lies about this many scale heights above the ground.
constexpr double haze_edge_heights = 2.3;
// A real limb differs from the model, and full steps can then swing to and fro.
constexpr int undamped_passes = 10;
// The first passes only get near the answer, and a sample of the sectors will do for that.
constexpr int rough_shading_passes = 2;
constexpr std::size_t rough_sectors = 30;
constexpr double shading_sun_sigma = 5 * degree;

// The unknowns: the centre's two shifts in pixels, then the sectors' shared ones, with the radius for their shift.
constexpr int unknown_count = 2 + shared_unknown_count;
using Unknowns = Eigen::Matrix<double, unknown_count, 1>;

/// One sector's say: how far out it sees the limb, if the other unknowns are right.
struct Reading {
  const Sector* sector;
  SectorEquations equations;

  double shift() const { return equations.pull[limb_shift] / equations.information(limb_shift, limb_shift); }
  double variance() const { return 1 / equations.information(limb_shift, limb_shift); }
};

std::vector<Reading> read_sectors(const std::vector<Sector>& sectors, const LimbModel& model, std::size_t stride) {
  std::vector<Reading> readings;
  for (std::size_t index = stride / 2; index < sectors.size(); index += stride) {
    const Sector& sector = sectors[index];
    const auto equations = sector_equations(sector, model);
    if (equations && equations->information(limb_shift, limb_shift) > 1 / square(model.blur_px)) {
      readings.push_back({&sector, *equations});
    }
  }
  return readings;
}

/// The variance of the sectors' shifts that their noise and markings do not explain: terrain, mostly.
double roughness_squared(const std::vector<Reading>& readings) {
  std::vector<double> excess(readings.size());
  std::ranges::transform(readings, excess.begin(), [](const Reading& reading) {
    return square(sigma_per_mad * reading.shift()) - reading.variance();
  });
  return std::max(median(excess), square(least_roughness_px));
}

struct FitStep {
  Unknowns step;
  Matrix covariance;
};

/// Holds an unknown still.
constexpr double pinned = 1e-6;

/// Until the circle is nearly right, the shading's unknowns would only soak up its error and lead the fit astray.
enum class Stage { circle, shading };

Unknowns prior_sigmas(const LimbModel& model, const DiskHint& hint, Stage stage) {
  constexpr double free = 1e3;
  constexpr double lambert_sigma = 0.2;
  const double sun_sigma = hint.sun ? pinned : shading_sun_sigma;
  Unknowns sigmas;
  sigmas << free, free, free, model.blur_px, hint.atmosphere ? pinned : lambert_sigma,
      pinned + white_counts_error * hint.white_counts, sun_sigma, sun_sigma;
  if (stage == Stage::circle) sigmas.tail<shared_unknown_count - lambert_change>().setConstant(pinned);
  return sigmas;
}

std::optional<FitStep> solve(const std::vector<Reading>& readings, const LimbModel& model, const LimbModel& start,
                             const Unknowns& sigmas, double focal_px) {
  Unknowns from_start;
  from_start << 0, 0, 0, 0, model.sphere.lambert_share - start.sphere.lambert_share,
      model.glow_counts - start.glow_counts, -tangent_axes(model.sphere.sun) * start.sphere.sun;
  from_start = (sigmas.array() > pinned).select(from_start, 0);
  Matrix information = sigmas.cwiseAbs2().cwiseInverse().asDiagonal();
  Vector pull = -information * Vector(from_start);

  const Cone& limb = model.sphere.limb;
  const double roughness = roughness_squared(readings);
  for (const Reading& reading : readings) {
    // The sector's own error in the limb's place is one more unknown, eliminated here.
    const double surprise = square(reading.shift() / outlier_sigmas) / (reading.variance() + roughness);
    const double slack = roughness + square(surprise) * (reading.variance() + roughness);
    const auto& [sector_information, sector_pull, albedo, misfit] = reading.equations;
    const auto coupling = sector_information.col(limb_shift);
    const double share = 1 / (coupling[limb_shift] + 1 / slack);
    Eigen::Matrix<double, shared_unknown_count, unknown_count> shared_from_unknowns;
    shared_from_unknowns.setZero().rightCols<shared_unknown_count>().setIdentity();
    shared_from_unknowns.row(limb_shift).head<2>() = tangent_axes(limb.axis) * reading.sector->outward;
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

/// The scatter of the pixels about the model.
double residual_noise(const std::vector<Reading>& readings, const LimbModel& model) {
  std::vector<double> misfits(readings.size());
  std::ranges::transform(readings, misfits.begin(), [](const Reading& reading) { return reading.equations.misfit; });
  return model.noise * std::sqrt(median(misfits));
}

void apply(LimbModel& model, Unknowns step, const std::vector<Reading>& readings, double focal_px) {
  // The model is linear only within the blur.
  step /= std::max(
      {1.0, step.head<3>().cwiseAbs().maxCoeff() / (1.5 * model.blur_px), step.tail<2>().norm() / shading_sun_sigma});
  const auto shared = step.tail<shared_unknown_count>();
  LitSphere& sphere = model.sphere;
  sphere.limb.axis =
      (sphere.limb.axis + tangent_axes(sphere.limb.axis).transpose() * step.head<2>() / focal_px).normalized();
  sphere.limb.radius += shared[limb_shift] / focal_px;
  sphere.lambert_share = std::clamp(sphere.lambert_share + shared[lambert_change], least_lambert_share, 1.0);
  sphere.sun = (sphere.sun + tangent_axes(sphere.sun).transpose() * shared.segment<2>(sun_turn)).normalized();
  model.blur_px = std::clamp(model.blur_px + shared[blur_change], std::max(sharpest_blur_px, model.blur_px / 1.5),
                             1.5 * model.blur_px);
  model.glow_counts = std::max(model.glow_counts + shared[glow_change], model.glow_counts / 2);
  if (sphere.atmosphere) return;
  Moments albedo;
  for (const Reading& reading : readings) albedo.add(reading.equations.albedo_counts);
  model.typical_albedo_counts = std::max(albedo.mean(), model.typical_albedo_counts / 2);
}

/// The fit takes the sectors as independent, but neighbours share their markings and terrain.
double variance_inflation(const std::vector<Reading>& readings) {
  constexpr double highest_correlation = 0.9;
  const double roughness = roughness_squared(readings);
  Moments sizes;
  Moments products;
  double previous = 0;
  for (const Reading& reading : readings) {
    const double z =
        std::clamp(reading.shift() / std::sqrt(reading.variance() + roughness), -outlier_sigmas, outlier_sigmas);
    sizes.add(z);
    products.add(z * std::exchange(previous, z));
  }
  const double correlation = std::clamp(products.mean() / square(sizes.rms()), 0.0, highest_correlation);
  return std::max(1.0, square(sizes.rms()) * (1 + correlation) / (1 - correlation));
}

/// Markings and air that change slowly around the limb look just like a moved circle, so no residual shows them.
/// The result is for the centre's two shifts and the radius, in pixels.
Matrix3 unseen_errors(const LimbModel& model, double radius_px) {
  const LitSphere& sphere = model.sphere;
  const double air_px = sphere.atmosphere ? air_error_heights * sphere.atmosphere->scale_height * radius_px : 0;
  // A crescent hardly wider than the blur shows little of where its limb is.
  const double lit_width_px = std::max(model.blur_px, radius_px * (1 - sphere.sun.dot(sphere.limb.axis)));
  const double size =
      std::hypot(markings_error_px * (1 + square(thin_crescent_blurs * model.blur_px / lit_width_px)), air_px);
  const Vector2 sunward = tangent_axes(sphere.limb.axis) * sphere.sun;
  // Only the lit side is seen, where a step toward the Sun is undone by a smaller radius.
  const Vector3 lopsided(sunward.x(), sunward.y(), -0.6 * sunward.norm());
  return square(size) * (lopsided * lopsided.transpose() + 0.4 * Matrix3::Identity()) +
         Vector3(0, 0, square(radius_error_px)).asDiagonal().toDenseMatrix();
}

Result<Disk> disk_of(const LimbModel& model, const std::vector<Reading>& readings, const FitStep& solution,
                     const SphereView& view) {
  const Cone& limb = model.sphere.limb;
  const double radius_px = limb.radius * view.lens.focal_px;
  const double roughness = std::sqrt(roughness_squared(readings));
  if (roughness > 0.3 * model.blur_px + 0.005 * radius_px) {
    return Failure{fmt::format("the edge strays from a circle by {:.1f} px", roughness)};
  }
  const auto pixel = view.pixel(limb.axis);
  if (!pixel) return Failure{"the body's centre is too far outside the image"};

  const Vector3 unstretched = view.camera_from_sphere * limb.axis;
  Disk disk{.direction = unstretched.normalized(),
            .pixel = *pixel,
            .radius = std::asin(std::min(1.0, std::sin(limb.radius) / unstretched.norm())),
            .sun = model.sphere.sun,
            .blur_px = model.blur_px};
  Matrix3 angles_from_unknowns = Matrix3::Identity() / view.lens.focal_px;
  angles_from_unknowns.topLeftCorner<2, 2>() *=
      tangent_axes(disk.direction) * view.camera_from_sphere * tangent_axes(limb.axis).transpose();
  const Matrix3 covariance =
      variance_inflation(readings) * solution.covariance.topLeftCorner<3, 3>() + unseen_errors(model, radius_px);
  disk.covariance = angles_from_unknowns * covariance * angles_from_unknowns.transpose();
  for (const Reading& reading : readings) {
    const Sector& sector = *reading.sector;
    disk.saturated_fraction += sector.saturated ? 1.0 / static_cast<double>(readings.size()) : 0;
    const auto found =
        view.pixel(limb.at(limb.outward_to(sector.outward), limb.radius + reading.shift() * sector.pixel_angle));
    if (found) disk.limb.push_back(*found);
  }
  return disk;
}

LimbModel first_model(const Image& image, const SphereView& view, const RoughLimb& rough, const DiskHint& hint) {
  const Vector3 sun = hint.sun ? *hint.sun : sun_from_shading(image, view, rough);
  LimbModel model{{rough.cone, sun, dust_lambert_share, hint.atmosphere, hint.pole},
                  rough.blur_px,
                  0,
                  rough.contrast / 2,
                  std::max(rough.noise, first_noise_share * rough.contrast)};
  if (hint.atmosphere) {
    model.sphere.limb.radius /= 1 + haze_edge_heights * hint.atmosphere->scale_height;
    model.sphere.lambert_share = 1;
    model.glow_counts = hint.white_counts;
    model.typical_albedo_counts = cloudy_albedo * hint.white_counts;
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
      sectors = lit_sectors(image, view, model);
      moved_px = 0;
    }
    const bool is_rough = shading_passes < rough_shading_passes && pass < undamped_passes;
    const std::size_t stride = is_rough ? std::max<std::size_t>(1, sectors.size() / rough_sectors) : 1;
    shading_passes += stage == Stage::shading ? 1 : 0;
    const std::vector<Reading> readings = read_sectors(sectors, model, stride);
    if (readings.size() < fewest_sectors) return Failure{"too little of a sunlit limb is in view"};
    const auto solution = solve_within_bounds(readings, model, start, prior_sigmas(model, hint, stage), focal_px);
    if (!solution) return Failure{"the limb in view does not fix a circle"};
    const Unknowns step = solution->step * (pass <= undamped_passes ? 1 : 0.5);
    apply(model, step, readings, focal_px);

    const double radius_px = model.sphere.limb.radius * focal_px;
    if (!(model.blur_px < std::min(widest_blur_fraction * radius_px, widest_blur_growth * rough.blur_px)))
      return Failure{"the edge is too soft to be a limb"};
    const double step_px = step.head<4>().norm();
    const double sigma_px = std::sqrt(solution->covariance.topLeftCorner<3, 3>().trace());
    moved_px += step_px;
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
      return disk_of(model, readings, *solution, view);
    }
    if (pass == most_passes) return Failure{"the fit to the limb does not settle"};
  }
}

}  // namespace starloop
