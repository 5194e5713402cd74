#include "tests/support/fields.hpp"

#include <opencv2/core.hpp>

#include "ephem/bodies/brightness.hpp"
#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/rotations.hpp"
#include "stimulator/sky/renderer.hpp"

namespace starloop::test {

const StarCatalogue& catalogue() {
  static const StarCatalogue stars = built_in_stars();
  return stars;
}

SensorSettings clean_sensor() {
  SensorSettings sensor;
  sensor.focal_error_percent = sensor.vignetting_fraction = sensor.read_noise_e = sensor.dark_current_e_s = 0;
  sensor.response_spread_fraction = sensor.column_offset_e = sensor.hot_pixel_fraction = 0;
  sensor.glare.halo_fraction = sensor.glare.veil_fraction = 0;
  sensor.principal_offset_px.setZero();
  sensor.distortion = {};
  return sensor;
}

Pointing random_pointing(Random& random) { return {ra_dec_of(random.direction()), random.uniform(0, 2 * pi)}; }

Field star_field(const CameraSettings& camera, const SensorSettings& sensor, const Pointing& pointing, int false_stars,
                 std::uint64_t seed, const Vector3& turn_rate) {
  const Lens lens = true_lens(camera, sensor);
  const Matrix3 attitude = camera_from_icrf(pointing);
  Light light = render({attitude, std::nullopt, turn_rate}, lens, Ephemeris(),
                       camera.fov_deg * degree < narrowest_shallow_field ? deep_stars() : catalogue());
  Random random(seed, "false stars");
  for (int count = 0; count < false_stars; ++count) {
    const Vector2 pixel{random.uniform(0, lens.width), random.uniform(0, lens.height)};
    light.points.push_back({unproject(lens, pixel), flux_of_magnitude(random.uniform(1, 7))});
  }
  return {EmulatedSensor(camera, sensor, seed).expose(light, camera.exposure_ms * millisecond, 0), lens, attitude};
}

Trial identification_trial(Solver& solver, std::uint64_t trial) {
  Random random(trial, "identification");
  Trial outcome;
  const auto has = [&](const char* oddity, double chance) {
    const bool is_so = random.uniform() < chance;
    if (is_so) outcome.kind += std::string(outcome.kind.empty() ? "" : " ") + oddity;
    return is_so;
  };
  CameraSettings camera;
  camera.width_px = 800;
  camera.height_px = 600;
  camera.fisheye = has("fisheye", 0.1);
  outcome.fov_deg = camera.fov_deg = camera.fisheye ? random.uniform(60, 120) : 2 * std::pow(60, random.uniform());
  // A longer lens of the same speed gathers more light.
  camera.aperture_mm = random.uniform(0.6, 1.2) * 220 / std::min(camera.fov_deg, 60.0);
  const double focal_px = nominal_lens(camera).focal_px;
  SensorSettings sensor;
  Distortion& distortion = sensor.distortion;
  distortion = {.k1 = random.uniform(-0.15, 0.05) * std::min(camera.fisheye ? 0.3 : 1.0, square(focal_px / 900))};
  sensor.blur_px = random.uniform(0.6, 1.3);
  if (has("stretched", 0.3)) {
    distortion.aspect = random.uniform(-0.06, 0.06);
    distortion.skew = random.uniform(-0.04, 0.04);
  }
  if (has("slanted", 0.1)) {
    distortion.keystone_x = random.uniform(-0.03, 0.03) * focal_px / 500;
    distortion.keystone_y = random.uniform(-0.03, 0.03) * focal_px / 500;
  }
  const double exposure = camera.exposure_ms * millisecond;
  const double heading = random.uniform(0, 2 * pi);
  // In a wide field a turn's trails differ from place to place.
  const bool is_narrow = camera.fov_deg < 60;
  const double trail_px = has("trailed", is_narrow ? 0.25 : 0) ? random.uniform(2, 20) : 0;
  camera.aperture_mm *= std::sqrt(1 + trail_px / 8);
  if (has("rolling", trail_px > 0 ? 0.4 : 0))
    camera.row_time_us = random.uniform(0.3, 1) * exposure / microsecond / camera.height_px;
  const Vector3 turn_rate = trail_px / focal_px / exposure * Vector3(std::cos(heading), std::sin(heading), 0);
  Field field =
      star_field(camera, sensor, random_pointing(random), 1 + static_cast<int>(random.bits() % 30), trial, turn_rate);
  cv::Mat1w& pixels = field.image.pixels;
  if (has("hidden", 0.15)) {
    const cv::Rect part(0, 0, pixels.cols, static_cast<int>(random.uniform(0.2, 0.55) * pixels.rows));
    EmulatedSensor(camera, sensor, trial).expose({}, exposure, 1).pixels(part).copyTo(pixels(part));
  }
  const bool is_mirrored = has("mirrored", 0.1);
  if (is_mirrored) cv::flip(pixels, pixels, 1);

  SolveOptions options;
  if (trial % 2 == 0) options.fov = horizontal_fov(field.lens) * random.uniform(0.95, 1.05);
  const Solution solution = solver.solve(field.image, options);
  if (!solution.attitude) return outcome;
  const Vector3 error = turn_between(centre_from_lens(field.lens) * field.camera_from_icrf,
                                     centre_from_lens(solution.lens) * solution.attitude->camera_from_icrf);
  const Matrix3 covariance = centre_covariance(*solution.attitude);
  outcome.centre_nees = mahalanobis_squared(error.head<2>(), covariance.topLeftCorner<2, 2>());
  outcome.roll_nees = square(error.z()) / covariance(2, 2);
  const auto is_wrong = [](bool is_far, double nees) { return nees > square(is_far ? 3 : 8); };
  outcome.verdict = solution.mirrored != is_mirrored ||
                            is_wrong(error.head<2>().norm() * focal_px > 2, outcome.centre_nees) ||
                            is_wrong(std::abs(error.z()) > 0.5 * degree, outcome.roll_nees)
                        ? Verdict::wrong
                        : Verdict::right;
  return outcome;
}

}  // namespace starloop::test
