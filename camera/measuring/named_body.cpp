#include "camera/measuring/named_body.hpp"

#include <algorithm>

#include <Eigen/Geometry>
#include <fmt/core.h>

#include "camera/bodies/limb_search.hpp"
#include "camera/bodies/shading.hpp"
#include "camera/image/window.hpp"
#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/statistics.hpp"

namespace starloop {
namespace {

constexpr int roll_count = 720;
constexpr int shading_samples = 20 * batch_size;
constexpr double size_tolerance = 0.1;
// Neighbouring samples share their markings, so a picture is worth only so many independent ones.
constexpr double independent_patches = 15;
constexpr double independent_mapped_patches = 60;
constexpr double independent_stretches = 8;
constexpr int roll_passes = 3;

using RollCosts = Eigen::Array<double, roll_count, 1>;

double roll_at(Eigen::Index index) { return 2 * pi * static_cast<double>(index) / roll_count; }

/// A body, and where the picture has its centre.
struct Pose {
  const ApparentBody& body;
  const BodyBeliefs& beliefs;
  Vector3 centre;
  cv::Rect area;  // of the picture, that has data

  Matrix3 attitude(double roll) const {
    return Eigen::Quaterniond::FromTwoVectors(Vector3::UnitZ(), centre).matrix() *
           camera_from_icrf({ra_dec_of(body.direction), roll});
  }
};

DiskHint guessed_hint(const ApparentBody& body, const Matrix3& camera_from_icrf, const BodyBeliefs& beliefs) {
  DiskHint hint = hint_for(body, camera_from_icrf, beliefs);
  hint.radius_tolerance_fraction = size_tolerance;
  // Three radii describe a moon only to about a kilometre.
  if (!hint.atmosphere && hint.unknown_height == 0 && !hint.maps.heights)
    hint.shape_error = std::min(0.02, 0.7 / body.model->radius());
  // The haze's shape says nothing of the Sun.
  if (!hint.atmosphere) hint.sun_sigma = guessed_position_error / 2;
  return hint;
}

/// By how well a straight line takes the model's shading to the picture's.
RollCosts shading_costs(const Pose& pose, std::span<const DiskSample> samples) {
  RollCosts costs = RollCosts::Zero();
  if (samples.size() < batch_size) return costs;
  // Roots lessen the weight of bright clouds, and of gamma.
  const auto centred = [](const std::vector<double>& values) -> Vector {
    const Eigen::ArrayXd roots = Eigen::Map<const Eigen::ArrayXd>(values.data(), std::ssize(values)).max(0).sqrt();
    return (roots - roots.mean()).matrix().normalized();
  };
  std::vector<double> brightnesses(samples.size());
  std::ranges::transform(samples, brightnesses.begin(), &DiskSample::brightness);
  const Vector pictured = centred(brightnesses);
  DiskHint hint = hint_for(pose.body, pose.attitude(0), pose.beliefs);
  const Matrix3 body_from_icrf = pose.body.body_from_icrf();
  const double patches = hint.maps.albedo ? independent_mapped_patches : independent_patches;
  for (int index = 0; index < roll_count; ++index) {
    const Matrix3 attitude = pose.attitude(roll_at(index));
    hint.sun = attitude * pose.body.body_to_sun.normalized();
    hint.body_from_camera = body_from_icrf * attitude.transpose();
    const double correlation = std::clamp(
        pictured.dot(centred(expected_shading(samples, hint, pose.centre, 2 * guessed_position_error))), 0.0, 0.995);
    costs[index] = patches * std::log(1 - square(correlation));
  }
  return costs;
}

/// By how far the limb's points stray from the outline that each roll would give.
RollCosts outline_costs(const Pose& pose, const Disk& disk, const Lens& lens) {
  constexpr double least_stray_px = 0.05;
  DiskHint hint = hint_for(pose.body, pose.attitude(0), pose.beliefs);
  if (hint.shape.isOnes()) return RollCosts::Zero();
  const Matrix3 body_from_icrf = pose.body.body_from_icrf();
  std::vector<Vector3> directions(disk.limb.size());
  std::ranges::transform(disk.limb, directions.begin(),
                         [&lens](const Vector2& pixel) { return unproject(lens, pixel); });
  RollCosts costs = RollCosts::Zero();
  Matrix circle(directions.size(), 3);
  Vector angles(directions.size());
  for (int index = 0; index < roll_count; ++index) {
    hint.body_from_camera = body_from_icrf * pose.attitude(roll_at(index)).transpose();
    const Matrix3 stretch = SphereView(lens, hint).sphere_from_camera;
    const Vector3 axis = (stretch * pose.centre).normalized();
    for (Eigen::Index point = 0; point < angles.size(); ++point) {
      const Vector3 direction = stretch * directions[point];
      circle.row(point) << (tangent_axes(axis) * direction).normalized().transpose(), 1;
      angles[point] = angle_between(direction, axis) * lens.focal_px;
    }
    angles.array() -= angles.mean();
    const auto inverse = inverse_spd(circle.transpose().lazyProduct(circle));
    if (!inverse) return RollCosts::Zero();
    const Vector3 fitted = Matrix3(*inverse) * Vector3(circle.transpose().lazyProduct(angles));
    const double stray = (angles - circle.lazyProduct(fitted)).cwiseAbs().mean();
    costs[index] = independent_stretches * std::log(square(stray) + square(least_stray_px));
  }
  return costs;
}

struct Roll {
  double angle = 0;
  double sigma = 0;
  double cost = 0;
};

/// The sigma counts every roll by its likelihood, so a rival half a turn away widens it.
Roll likeliest_roll(const RollCosts& costs) {
  Eigen::Index best = 0;
  const double least = costs.minCoeff(&best);
  const RollCosts weights = ((least - costs) / 2).exp();
  const double total = weights.sum();
  double variance = square(roll_at(1)) / 12;
  for (int index = 0; index < roll_count; ++index)
    variance += weights[index] / total * square(std::remainder(roll_at(index) - roll_at(best), 2 * pi));
  return {roll_at(best), std::sqrt(variance), least};
}

Result<Disk> disk_at(const Image& image, const Lens& lens, const Pose& pose, double roll) {
  return find_disks(image, lens, guessed_hint(pose.body, pose.attitude(roll), pose.beliefs), pose.area)
      .nearest(pose.centre);
}

/// A flattened body's limb fits only near its true roll, so others are tried, outward from the first.
Result<Disk> first_disk(const Image& image, const Lens& lens, const Pose& pose, double roll) {
  constexpr int tries = 12;
  Result<Disk> disk = disk_at(image, lens, pose, roll);
  for (int tried = 1; !disk && tried < tries; ++tried) {
    const int steps = (tried % 2 == 0 ? -1 : 1) * ((tried + 1) / 2);
    if (Result<Disk> other = disk_at(image, lens, pose, roll + steps * pi / tries)) return other;
  }
  return disk;
}

/// The doubt in the roll is a doubt in the shape and the Sun that the fit was given. Where a sigma's turn gives no fit,
/// a smaller one's change is scaled up to it.
Vector3 change_with_roll(const Image& image, const Lens& lens, const Pose& pose, const Roll& roll, const Disk& disk) {
  for (const double share : {1.0, -1.0, 0.25, -0.25}) {
    if (const Result<Disk> turned = disk_at(image, lens, pose, roll.angle + share * std::min(roll.sigma, pi / 4)))
      return difference(*turned, disk) / share;
  }
  return disk.covariance.diagonal().cwiseSqrt();
}

Result<BodyFix> fix_from(const Image& image, const Lens& lens, Pose pose, RoughLimb rough) {
  const Image window = cropped(image, pose.area);
  const auto shading_at = [&](const DiskHint& hint) {
    return shading_costs(
        pose,
        samples_inside(window, SphereView(reframed(lens, pose.area), hint), rough,
                       pose.body.id() == Body::earth ? Sampling::along_the_limb : Sampling::by_area, shading_samples));
  };
  Roll roll = likeliest_roll(shading_at({}));
  Result<Disk> disk = first_disk(image, lens, pose, roll.angle);
  for (int pass = 0; disk && pass < roll_passes; ++pass) {
    pose.centre = disk->direction;
    const DiskHint hint = hint_for(pose.body, pose.attitude(roll.angle), pose.beliefs);
    rough.cone = cone_of(*disk, SphereView(lens, hint).sphere_from_camera);
    // The air is bright to above the ground, where there are no clouds to mislead.
    if (hint.atmosphere) rough.cone.radius *= 1 + 2 * hint.atmosphere->scale_height;
    const double before = roll.angle;
    roll = likeliest_roll(shading_at(hint) + outline_costs(pose, *disk, lens));
    if (pass > 0 && roll.angle == before) break;
    disk = disk_at(image, lens, pose, roll.angle);
  }
  if (!disk) return disk.failure();
  const Vector3 doubt = change_with_roll(image, lens, pose, roll, *disk);
  disk->covariance += doubt * doubt.transpose();
  pose.centre = disk->direction;
  return BodyFix{*disk, pose.attitude(roll.angle), std::hypot(roll.sigma, guessed_position_error / 2), roll.cost};
}

}  // namespace

Result<BodyFix> fix_body(const Image& image, const Lens& lens, const ApparentBody& body, const BodyBeliefs& beliefs,
                         const Matrix3& camera_from_icrf) {
  const auto disk =
      find_disks(image, lens, guessed_hint(body, camera_from_icrf, beliefs)).nearest(camera_from_icrf * body.direction);
  if (!disk) return disk.failure();
  return BodyFix{*disk, camera_from_icrf};
}

Result<BodyFix> fix_body(const Image& image, const Lens& lens, const ApparentBody& body, const BodyBeliefs& beliefs) {
  const DiskHint ball{.radius = body.angular_radius(), .radius_tolerance_fraction = size_tolerance};
  Result<BodyFix> fix =
      Failure{fmt::format("no disk of about {:.1f} px in radius is in view", *ball.radius * lens.focal_px)};
  const cv::Rect area = area_with_data(image);
  for (const RoughLimb& rough :
       search_for_limbs(cropped(image, area), SphereView(reframed(lens, area), ball), ball).limbs) {
    fix = fix_from(image, lens, {body, beliefs, rough.cone.axis, area}, rough);
    if (fix) break;
  }
  return fix;
}

}  // namespace starloop
