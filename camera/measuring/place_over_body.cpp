#include "camera/measuring/place_over_body.hpp"

#include "camera/image/window.hpp"
#include "camera/measuring/landmark_sighting.hpp"

namespace starloop {
namespace {

constexpr int photograph_bins_across = 640;
constexpr double least_roll_sigma = 2 * degree;

struct Doubt {
  double position_share;
  double roll_sigma;
};

PatchMatch centre_of(const Disk& disk, const Lens& lens) {
  const Matrix2 by_angles =
      projection_partials(lens, disk.direction).by_direction * tangent_axes(disk.direction).transpose();
  return {Vector3::Zero(), disk.pixel, by_angles * disk.covariance.topLeftCorner<2, 2>() * by_angles.transpose()};
}

ViewpointGuess guess_from_disk(ApparentBody body, const Lens& lens, const BodyFix& fix, const Doubt& doubt) {
  const Disk& disk = fix.disk;
  body.distance = body.model->radius() / std::sin(disk.radius);
  Attitude attitude{fix.camera_from_icrf, lens, AttitudeMatrix::Zero()};
  // The pointing is whatever keeps the disk where it is.
  attitude.covariance.diagonal().head<3>() =
      Vector3(10 * doubt.position_share, 10 * doubt.position_share, doubt.roll_sigma).cwiseAbs2();
  ViewpointGuess guess = guess_from(body, attitude);
  guess.position_sigma = doubt.position_share * body.distance;
  guess.centre = centre_of(disk, lens);
  return guess;
}

}  // namespace

Result<PlaceOverBody> place_over(const Image& image, const Lens& lens, const ApparentBody& body, const BodyFix& disk,
                                 const Result<Attitude>& stars) {
  const Result<OnBoardMap> map = on_board_map(*body.model, {.coarsening = 1, .add_errors = false});
  if (!map) return map.failure();
  if (!disk.disk.pixel.allFinite()) return Failure{"the body's centre is behind the camera"};
  const double roll_sigma = std::max(disk.roll_sigma, least_roll_sigma);
  // A telescope's picture of the Moon may have a rough date, and so another libration.
  std::vector<Doubt> doubts{{guessed_position_error / 2, roll_sigma}};
  if (!stars && !map->has_clouds) doubts.push_back({3 * guessed_position_error, 2 * roll_sigma});
  Result<LandmarkFix> fix = Failure{};
  for (const Doubt& doubt : doubts) {
    ViewpointGuess guess = guess_from_disk(body, lens, disk, doubt);
    if (stars) {
      guess.covariance = stars->covariance;
      guess.viewpoint.position =
          -guess.viewpoint.position.norm() * guess.viewpoint.camera_from_body.transpose() * disk.disk.direction;
      guess.position_sigma = 0;
    }
    fix = fix_by_landmarks(image, area_with_data(image), *map, guess, photograph_bins_across);
    if (fix) break;
  }
  if (!fix) return fix.failure();
  const Vector3& position = fix->viewpoint.position;
  const Matrix23 across = tangent_axes(position.normalized());
  // A map that is turned looks just as a camera that has moved.
  const double sigma = std::sqrt((across * fix->covariance * across.transpose()).trace() / position.squaredNorm() +
                                 (stars ? 0 : 2 * square(map->shift_sigma / body.model->radius())));
  const RaDec place = ra_dec_of(position);
  return PlaceOverBody{*fix, std::remainder(place.ra, 2 * pi), place.dec, sigma};
}

}  // namespace starloop
