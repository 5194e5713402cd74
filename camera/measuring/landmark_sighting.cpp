#include "camera/measuring/landmark_sighting.hpp"

#include "camera/measuring/bearing.hpp"

namespace starloop {
namespace {

/// By the attitude and lens that came with the frame, so that it owes nothing to the other landmarks.
Landmark landmark_of(const PatchMatch& match, const Attitude& attitude) {
  const Vector3 direction = unproject(attitude.lens, match.pixel);
  const Eigen::Matrix<double, 3, 2> by_pixel =
      attitude.camera_from_icrf.transpose() * direction_by_pixel(attitude.lens, direction);
  return {match.place, attitude.camera_from_icrf.transpose() * direction,
          by_pixel * (match.covariance + pixel_covariance(attitude, direction)) * by_pixel.transpose()};
}

}  // namespace

ViewpointGuess guess_from(const ApparentBody& body, const Attitude& attitude) {
  const Matrix3 body_from_icrf = body.body_from_icrf();
  return {.viewpoint = {-body.distance * body_from_icrf * body.direction,
                        attitude.camera_from_icrf * body_from_icrf.transpose(), attitude.lens},
          .covariance = attitude.covariance,
          .sun = body_from_icrf * body.body_to_sun.normalized()};
}

Result<Sighting> sight_landmarks(const Image& frame, const cv::Rect& area, const MapSettings& settings,
                                 const ApparentBody& body, const Look& look, const Attitude& attitude, Marks& marks) {
  const Result<OnBoardMap> map = on_board_map(*body.model, settings);
  if (!map) return map.failure();
  ViewpointGuess guess = guess_from(body, attitude);
  guess.position_sigma = guess.range_sigma = look.position_sigma;
  const Result<LandmarkFix> fix = fix_by_landmarks(frame, area, *map, guess);
  if (!fix) return fix.failure();
  const double distance = fix->viewpoint.position.norm();
  if (distance <= body.model->radius())
    return Failure{"the landmarks put the camera within the body's greatest radius"};

  const Matrix3 icrf_from_body = body.body_from_icrf().transpose();
  const Vector3 direction = -icrf_from_body * fix->viewpoint.position / distance;
  const double radius = body.model->angular_radius(distance);
  const Eigen::Matrix<double, 4, 3> partials = sighting_by_position(direction, distance, radius) * icrf_from_body;
  const Eigen::Matrix4d covariance = partials * fix->covariance * partials.transpose();
  Landmarks landmarks{.map_shift_sigma = map->shift_sigma};
  for (const PatchMatch& match : fix->matches) {
    landmarks.found.push_back(landmark_of(match, attitude));
    marks.landmarks.push_back(match.pixel);
  }
  marks.rejected_landmarks = fix->rejected;
  return Sighting{look.epoch,
                  look.body,
                  direction,
                  covariance.topLeftCorner<3, 3>(),
                  AngularRadius{radius, covariance(3, 3), covariance.topRightCorner<3, 1>()},
                  fix->lasting.through(partials),
                  std::move(landmarks)};
}

}  // namespace starloop
