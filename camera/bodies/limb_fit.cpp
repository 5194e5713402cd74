#include "camera/bodies/limb_fit.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "camera/bodies/limb_sector.hpp"
#include "camera/bodies/shading.hpp"
#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int most_passes = 15;
constexpr std::size_t fewest_sectors = 6;
constexpr double settled_px = 0.004;
constexpr double regather_px = 0.3;
constexpr double sharpest_blur_px = 0.4;
constexpr double widest_blur_fraction = 0.3;
constexpr double least_roughness_px = 0.01;
constexpr double outlier_sigmas = 3;
constexpr double dust_lambert_share = 0.2;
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

std::vector<Reading> read_sectors(const std::vector<Sector>& sectors, const LimbModel& model) {
  std::vector<Reading> readings;
  for (const Sector& sector : sectors) {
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

std::optional<FitStep> solve(const std::vector<Reading>& readings, const LimbModel& model, const LimbModel& start,
                             bool sun_is_known, double focal_px) {
  const bool is_hazy = model.sphere.atmosphere.has_value();
  const double sun_sigma = sun_is_known ? 1e-6 : shading_sun_sigma;
  constexpr double free = 1e3;
  Unknowns sigmas;
  sigmas << free, free, free, model.blur_px, is_hazy ? 1e-6 : 0.4, 1 + start.glow_counts, sun_sigma, sun_sigma;
  Unknowns from_start;
  from_start << 0, 0, 0, 0, model.sphere.lambert_share - start.sphere.lambert_share, 0,
      -tangent_axes(model.sphere.sun) * start.sphere.sun;
  Matrix information = sigmas.cwiseAbs2().cwiseInverse().asDiagonal();
  Vector pull = -information * Vector(from_start);

  const Cone& limb = model.sphere.limb;
  const double roughness = roughness_squared(readings);
  for (const Reading& reading : readings) {
    // The sector's own error in the limb's place is one more unknown, eliminated here.
    const double surprise = square(reading.shift() / outlier_sigmas) / (reading.variance() + roughness);
    const double slack = roughness + square(surprise) * (reading.variance() + roughness);
    const Vector coupling = reading.equations.information.col(limb_shift);
    const double share = 1 / (coupling[limb_shift] + 1 / slack);
    Matrix shared_from_unknowns = Matrix::Zero(shared_unknown_count, unknown_count);
    shared_from_unknowns.rightCols(shared_unknown_count).setIdentity();
    shared_from_unknowns.row(limb_shift).head<2>() = tangent_axes(limb.axis) * reading.sector->outward;
    shared_from_unknowns.row(limb_shift) /= focal_px * reading.sector->pixel_angle;
    const Matrix reduced = reading.equations.information - share * coupling * coupling.transpose();
    information += shared_from_unknowns.transpose() * Matrix(reduced * shared_from_unknowns);
    pull += shared_from_unknowns.transpose() *
            Vector(reading.equations.pull - share * reading.equations.pull[limb_shift] * coupling);
  }
  auto covariance = inverse_spd(information);
  if (!covariance) return std::nullopt;
  return FitStep{Vector(*covariance * pull), std::move(*covariance)};
}

void apply(LimbModel& model, Unknowns step, const std::vector<Reading>& readings, double focal_px) {
  // The model is linear only within the blur.
  step /= std::max(1.0, step.head<3>().cwiseAbs().maxCoeff() / (1.5 * model.blur_px));
  const auto shared = step.tail<shared_unknown_count>();
  LitSphere& sphere = model.sphere;
  sphere.limb.axis =
      (sphere.limb.axis + tangent_axes(sphere.limb.axis).transpose() * step.head<2>() / focal_px).normalized();
  sphere.limb.radius += shared[limb_shift] / focal_px;
  sphere.lambert_share = std::clamp(sphere.lambert_share + shared[lambert_change], -0.2, 1.0);
  sphere.sun = (sphere.sun + tangent_axes(sphere.sun).transpose() * shared.segment<2>(sun_turn)).normalized();
  model.blur_px = std::clamp(model.blur_px + shared[blur_change], std::max(sharpest_blur_px, model.blur_px / 1.5),
                             1.5 * model.blur_px);
  model.glow_counts = std::max(model.glow_counts + shared[glow_change], model.glow_counts / 2);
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
  disk.covariance = variance_inflation(readings) * angles_from_unknowns * solution.covariance.topLeftCorner<3, 3>() *
                    angles_from_unknowns.transpose();
  for (const Reading& reading : readings) {
    const Sector& sector = *reading.sector;
    disk.saturated_fraction += sector.saturated ? 1.0 / static_cast<double>(readings.size()) : 0;
    const auto found =
        view.pixel(limb.at(limb.outward_to(sector.outward), limb.radius + reading.shift() * sector.pixel_angle));
    if (found) disk.limb.push_back(*found);
  }
  return disk;
}

}  // namespace

Result<Disk> fit_limb(const Image& image, const SphereView& view, const RoughLimb& rough, const DiskHint& hint) {
  const double focal_px = view.lens.focal_px;
  const LimbModel start{{rough.cone, hint.sun ? *hint.sun : sun_from_shading(image, view, rough),
                         hint.atmosphere ? 1 : dust_lambert_share, hint.atmosphere},
                        rough.blur_px,
                        hint.atmosphere ? rough.contrast : 0,
                        rough.contrast / 2,
                        rough.noise};
  LimbModel model = start;
  std::vector<Sector> sectors;
  double moved_px = regather_px;
  for (int pass = 1;; ++pass) {
    if (moved_px >= regather_px) {
      sectors = lit_sectors(image, view, model);
      moved_px = 0;
    }
    const std::vector<Reading> readings = read_sectors(sectors, model);
    if (readings.size() < fewest_sectors) return Failure{"too little of a sunlit limb is in view"};
    const auto solution = solve(readings, model, start, hint.sun.has_value(), focal_px);
    if (!solution) return Failure{"the limb in view does not fix a circle"};
    apply(model, solution->step, readings, focal_px);

    const double radius_px = model.sphere.limb.radius * focal_px;
    if (!(model.blur_px < widest_blur_fraction * radius_px)) return Failure{"the edge is too soft to be a limb"};
    const double step_px = solution->step.head<4>().norm();
    const double sigma_px = std::sqrt(solution->covariance.topLeftCorner<3, 3>().trace());
    moved_px += step_px;
    if (step_px < std::max(settled_px, 0.1 * sigma_px) || (pass == most_passes && step_px < 0.3 * model.blur_px)) {
      return disk_of(model, readings, *solution, view);
    }
    if (pass == most_passes) return Failure{"the fit to the limb does not settle"};
  }
}

}  // namespace starloop
