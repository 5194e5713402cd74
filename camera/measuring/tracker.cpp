#include "camera/measuring/tracker.hpp"

#include <algorithm>
#include <cmath>

#include "camera/image/window.hpp"
#include "camera/measuring/bearing.hpp"
#include "camera/measuring/body_hint.hpp"
#include "camera/measuring/landmark_sighting.hpp"
#include "camera/stars/trails.hpp"
#include "ephem/bodies/brightness.hpp"
#include "ephem/core/statistics.hpp"
#include "ephem/sky/site.hpp"

namespace starloop {
namespace {

// Each frame, the lens may have drifted by this share of its first uncertainty.
constexpr double lens_drift = 3e-4;
constexpr double squareness_over_focal_sigma = 0.1;
constexpr double least_size_tolerance = 0.1;
constexpr double likely_sigmas = 5;
constexpr double likely_px = 16;

/// The part of `area` within `angle` of a direction, with sky enough around it to measure the noise.
cv::Rect area_around(const Lens& lens, const Vector3& direction, double angle, const cv::Rect& area) {
  constexpr double sky_px = 64;
  const auto pixel = project(lens, direction);
  const double furthest = angle_between(direction, Vector3::UnitZ()) + angle;
  if (!pixel || furthest > field_radius(lens)) return area;
  const double reach = angle * lens.focal_px / square(std::cos(furthest)) + sky_px;
  const cv::Rect near = cv::Rect(cv::Rect2d(pixel->x() - reach, pixel->y() - reach, 2 * reach, 2 * reach)) & area;
  return std::min(near.width, near.height) < sky_px ? area : near;
}

/// In px/s, of light that turns at `rate`.
Vector2 flow_at(const Lens& lens, const Vector3& direction, const Vector3& rate) {
  return projection_partials(lens, direction).by_direction * cross(rate, direction);
}

}  // namespace

cv::Rect unmasked_area(const CameraSettings& camera, const MeasureSettings& settings) {
  const cv::Point first(cvCeil(settings.mask_left_top_px.x()), cvCeil(settings.mask_left_top_px.y()));
  return {first.x, first.y, camera.width_px - first.x - cvCeil(settings.mask_right_bottom_px.x()),
          camera.height_px - first.y - cvCeil(settings.mask_right_bottom_px.y())};
}

Tracker::Tracker(const CameraSettings& camera, const MeasureSettings& settings, const Ephemeris& ephemeris,
                 const StarCatalogue& catalogue)
    : camera_(camera),
      settings_(settings),
      ephemeris_(ephemeris),
      catalogue_(catalogue),
      area_(unmasked_area(camera, settings)),
      first_calibration_(uncalibrated(reframed(nominal_lens(camera), area_), settings.focal_sigma_percent / 100,
                                      squareness_over_focal_sigma * settings.focal_sigma_percent / 100)),
      calibration_(first_calibration_) {}

DetectionOptions Tracker::detection_options(const Image& frame) const {
  // A frame whose counts were made linear has a whole number of steps for each of the camera's.
  const int fineness = frame.white % white_level(camera_) == 0 ? frame.white / white_level(camera_) : 1;
  return {settings_.threshold_sigma, electrons_per_count(camera_) / std::max(fineness, 1)};
}

/// Where they were at the middle row's time.
std::vector<Spot> Tracker::stars_in(const Image& frame, const std::optional<KnownMotion>& motion) const {
  const Image image = cropped(frame, area_);
  const Lens& lens = calibration_.lens;
  const std::vector<Spot> spots = detect_spots(image, detection_options(image));
  std::vector<Spot> stars = stars_among(spots);
  std::optional<Vector2> trail;
  if (motion) {
    trail = motion->exposure * flow_at(lens, Vector3::UnitZ(), motion->turn_rate);
  } else if (looks_trailed(spots)) {
    trail = measure_trail(image);
  }
  if (trail && trail->norm() > shortest_trail_px) {
    std::vector<Spot> trails = stars_among(detect_trails(image, *trail, detection_options(image)));
    // Without gyros, the pieces of a body's edge may have passed for trails.
    if (motion || trails.size() >= stars.size()) stars = std::move(trails);
  }
  if (!motion || camera_.row_time_us == 0) return stars;
  for (Spot& star : stars) {
    const double late = (star.pixel.y() + area_.y - (camera_.height_px - 1) / 2.0) * camera_.row_time_us * microsecond;
    star.pixel =
        project(lens, rotation_about(late * motion->turn_rate) * unproject(lens, star.pixel)).value_or(star.pixel);
  }
  return stars;
}

Result<Attitude> Tracker::find_attitude(std::span<const Spot> stars, const StarSky& sky, const Matrix3& expected,
                                        double sigma) {
  if (auto attitude = track(stars, sky, calibration_, expected, sigma)) return attitude;
  const double leeway = 1.02 + 4 * settings_.focal_sigma_percent / 100;
  std::array guesses{LensGuess{calibration_, 1 / leeway, leeway, LensTrust::calibrated}};
  if (!index_) index_.emplace(catalogue_, smallest_solid_angle(guesses));
  Identification found = identify(stars, sky, *index_, guesses);
  if (found.attitude || has_seen_stars_) return std::move(found.attitude);
  // The data sheet may be wrong.
  guesses.front().trust = LensTrust::guessed;
  found = identify(stars, sky, *index_, guesses);
  if (found.is_mirrored) return Failure{"the frame is a mirror image of the sky"};
  return std::move(found.attitude);
}

Attitude Tracker::attitude_at(const Matrix3& centre_from_icrf, const Matrix3& covariance) const {
  const Lens whole = reframed(calibration_.lens, {-area_.x, -area_.y, camera_.width_px, camera_.height_px});
  return attitude_of_centre(centre_from_icrf, covariance, {whole, calibration_.covariance});
}

Attitude Tracker::commanded_attitude(const Look& look) const {
  return attitude_at(camera_from_icrf(look.pointing),
                     square(settings_.pointing_sigma_deg * degree) * Matrix3::Identity());
}

Result<Attitude> Tracker::measure_attitude(const Image& star_frame, const Look& look, Marks& marks,
                                           const std::optional<KnownMotion>& motion) {
  if (look.pointing_sigmas)
    return attitude_at(camera_from_icrf(look.pointing), look.pointing_sigmas->cwiseAbs2().asDiagonal());
  if (look.by_landmarks) {
    const ApparentBody body = apparent_body(ephemeris_, look.body, observer_at(ephemeris_, look.epoch, look.estimate));
    if (angle_between(body.direction, direction_of(look.pointing.centre)) + horizontal_fov(calibration_.lens) / 2 <
        body.angular_radius())
      return Failure{"the ground hides the stars"};
  }
  const std::vector<Spot> stars = stars_in(star_frame, motion);
  auto attitude = find_attitude(stars, {catalogue_, observer_at(ephemeris_, look.epoch, look.estimate)},
                                camera_from_icrf(look.pointing),
                                std::hypot(settings_.pointing_sigma_deg * degree, motion ? motion->pointing_sigma : 0));
  if (attitude) {
    has_seen_stars_ = true;
    calibration_ = calibration_of(*attitude);
    calibration_.covariance += square(lens_drift) * first_calibration_.covariance;
  }
  const Vector2 corner(area_.x, area_.y);
  for (const Spot& spot : std::span(stars).first(std::min(stars.size(), most_marked_stars))) {
    (attitude && is_matched(spot, *attitude) ? marks.matched_stars : marks.unmatched_stars)
        .emplace_back(spot.pixel + corner);
  }
  if (attitude) {
    attitude->lens = reframed(attitude->lens, {-area_.tl(), star_frame.pixels.size()});
    for (StarMatch& match : attitude->matches) match.spot.pixel += corner;
  }
  return attitude;
}

/// A rolling shutter shears what turns at `rate` against the camera's axes.
Attitude Tracker::as_seen_moving(Attitude attitude, const Vector3& direction, const Vector3& rate) const {
  if (camera_.row_time_us == 0) return attitude;
  const Vector3 seen =
      angle_between(direction, Vector3::UnitZ()) < field_radius(attitude.lens) ? direction : Vector3::UnitZ();
  attitude.lens = as_read_out(attitude.lens, camera_.row_time_us * microsecond * flow_at(attitude.lens, seen, rate));
  return attitude;
}

Result<Sighting> Tracker::measure_body(const Image& body_frame, double exposure, const Look& look, Attitude attitude,
                                       Marks& marks, const Vector3& turn_rate) const {
  if (look.satellite) return measure_satellite(body_frame, look, attitude, marks);
  const Observer observer = observer_at(ephemeris_, look.epoch, look.estimate);
  const ApparentBody body = apparent_body(ephemeris_, look.body, observer);
  const Vector3 expected = attitude.camera_from_icrf * body.direction;
  const Vector3 motion = attitude.camera_from_icrf * apparent_motion(ephemeris_, body, observer);
  // The ground is nearer than the centre, and so goes by faster.
  const double nearness = 1 / std::max(1 - std::sin(body.angular_radius()), 1e-3);
  Attitude shaken = as_seen_moving(attitude, expected, nearness * motion - turn_rate);
  attitude = as_seen_moving(attitude, expected, motion - turn_rate);
  if (!look.by_landmarks) return measure_outline(body_frame, exposure, look, observer, body, attitude, marks);

  shaken.covariance.diagonal().head<3>().array() += square(settings_.jitter_arcsec * arcsec);
  Result<Sighting> sighting = sight_landmarks(body_frame, area_, settings_.map, body, look, shaken, marks);
  const double to_limb = body.angular_radius() - angle_between(expected, Vector3::UnitZ());
  if (sighting || to_limb > horizontal_fov(attitude.lens) / 3) return sighting;
  const Result<Sighting> outline = measure_outline(body_frame, exposure, look, observer, body, attitude, marks);
  return outline ? outline : sighting;
}

Result<Sighting> Tracker::measure_outline(const Image& body_frame, double exposure, const Look& look,
                                          const Observer& observer, const ApparentBody& body, const Attitude& attitude,
                                          Marks& marks) const {
  const Matrix3& camera_from_icrf = attitude.camera_from_icrf;
  const Vector3 expected = camera_from_icrf * body.direction;
  const double radius = body.angular_radius();
  const double doubt = std::hypot(look.position_sigma / body.distance,
                                  std::sqrt(centre_covariance(attitude).diagonal().head<2>().maxCoeff()));
  const double counts_per_flux =
      collecting_area(camera_) * exposure / detection_options(body_frame).electrons_per_count;

  const double magnitude = body.magnitude();

  DiskHint hint = hint_for(body, camera_from_icrf, settings_.bodies);
  hint.radius_tolerance_fraction = least_size_tolerance + 4 * doubt;
  hint.white_counts = counts_per_flux * white_radiance(body.body_to_sun) / square(attitude.lens.focal_px);
  hint.total_counts = flux_of_magnitude(magnitude) * counts_per_flux;
  hint.blur_px = star_width_px(attitude, 0.5);

  const auto bearing_in = [&](const cv::Rect& area) -> Result<Bearing> {
    if (radius * attitude.lens.focal_px >= smallest_disk_radius_px) {
      const Result<Disk> disk = find_disks(body_frame, attitude.lens, hint, area).nearest(expected);
      if (!disk) return disk.failure();
      return bearing_of(*disk);
    }
    std::vector<Spot> spots = stars_among(detect_spots(cropped(body_frame, area), detection_options(body_frame)));
    for (Spot& spot : spots) spot.pixel += Vector2(area.x, area.y);
    PointExpectation expectation{expected, doubt, magnitude, hint};
    for (const ApparentBody& other : apparent_bodies(ephemeris_, observer)) {
      if (other.model != body.model)
        expectation.neighbours.push_back(
            {other.id().name(), camera_from_icrf * other.direction, other.magnitude(), other.angular_radius()});
    }
    const auto point = find_point_body(spots, expectation, attitude, {catalogue_, observer});
    if (!point) return point.failure();
    return bearing_of(*point, attitude.lens);
  };
  // The search starts where nav expects the body, and then takes the whole frame, since nav's sigma may be too small.
  const cv::Rect likely =
      area_around(attitude.lens, expected, (1 + least_size_tolerance) * radius + likely_sigmas * doubt, area_);
  const auto bearing = [&] {
    Result<Bearing> nearby = bearing_in(likely);
    const bool is_inside = nearby && angle_between(nearby->direction, expected) <
                                         likely_sigmas * doubt + likely_px / attitude.lens.focal_px;
    return is_inside || likely == area_ ? nearby : bearing_in(area_);
  }();
  if (!bearing) return bearing.failure();

  return sighting_of(*bearing, look, attitude, settings_.jitter_arcsec * arcsec, marks);
}

/// The mount follows the satellite, so it is the point among the stars' trails that is nearest to its expected place.
Result<Sighting> Tracker::measure_satellite(const Image& frame, const Look& look, const Attitude& attitude,
                                            Marks& marks) const {
  constexpr double narrowest_gate_px = 3;
  const Lens& lens = attitude.lens;
  const Vector3 path = light_path_to(*look.satellite, look.estimate.position);
  const Vector3 expected = attitude.camera_from_icrf * aberrated_by(path.normalized(), look.estimate.velocity);
  const double gate = likely_sigmas * look.position_sigma / path.norm() + narrowest_gate_px / lens.focal_px;
  const cv::Rect area = area_around(lens, expected, gate, area_);
  std::vector<Spot> spots = stars_among(detect_spots(cropped(frame, area), detection_options(frame)));
  for (Spot& spot : spots) spot.pixel += Vector2(area.x, area.y);
  const auto point = find_satellite(spots, expected, gate, attitude);
  if (!point) return point.failure();
  return sighting_of(bearing_of(*point, lens), look, attitude, settings_.jitter_arcsec * arcsec, marks);
}

double exposure_for(const CameraSettings& camera, const ApparentBody& body) {
  constexpr double well_share = 0.7;
  constexpr double central_pixel_share = 0.3;
  // Earth's clouds stand out more than any other body's markings.
  const double peak_over_mean = body.id() == Body::earth ? 7.2 : 4;
  constexpr double brightest_surface = 1.1;
  constexpr double closest_radius = 45 * degree;
  const double pixel_solid_angle = 1 / square(nominal_lens(camera).focal_px);
  const double flux = flux_of_magnitude(body.magnitude());
  const bool is_sun = body.id() == Body::sun;
  const double lit_share = is_sun ? 1 : std::max(1e-6, (1 + std::cos(body.phase_angle())) / 2);
  double radiance = peak_over_mean * flux / (lit_share * pi * square(body.angular_radius()));
  // From close by, the magnitude says nothing of the part that is in view.
  if (body.angular_radius() > closest_radius) radiance = INFINITY;
  if (!is_sun) radiance = std::min(radiance, brightest_surface * white_radiance(body.body_to_sun));
  const double peak_rate = collecting_area(camera) * std::min(central_pixel_share * flux, radiance * pixel_solid_angle);
  return std::clamp(well_share * camera.full_well_e / peak_rate, camera.min_exposure_ms * millisecond,
                    std::max(camera.exposure_ms, camera.min_exposure_ms) * millisecond);
}

}  // namespace starloop
