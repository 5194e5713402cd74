#include "tests/support/fields.hpp"

#include "ephem/bodies/brightness.hpp"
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
                 std::uint64_t seed) {
  const Lens lens = true_lens(camera, sensor);
  const Matrix3 attitude = camera_from_icrf(pointing);
  Light light = render({attitude}, lens, Ephemeris(), catalogue());
  Random random(seed, "false stars");
  for (int count = 0; count < false_stars; ++count) {
    const Vector2 pixel{random.uniform(0, lens.width), random.uniform(0, lens.height)};
    light.points.push_back({unproject(lens, pixel), flux_of_magnitude(random.uniform(1, 7))});
  }
  return {EmulatedSensor(camera, sensor, seed).expose(light, camera.exposure_ms * millisecond, 0), lens, attitude};
}

Verdict identification_trial(Solver& solver, std::uint64_t trial) {
  Random random(trial, "identification");
  CameraSettings camera;
  camera.width_px = 800;
  camera.height_px = 600;
  camera.fov_deg = 6 * std::pow(50.0 / 6, random.uniform());
  // A longer lens of the same speed gathers more light.
  camera.aperture_mm = random.uniform(0.6, 1.2) * 220 / camera.fov_deg;
  SensorSettings sensor;
  sensor.distortion.k1 = random.uniform(-0.15, 0.05);
  sensor.blur_px = random.uniform(0.6, 1.3);
  const Pointing pointing = random_pointing(random);
  const Field field = star_field(camera, sensor, pointing, 1 + static_cast<int>(random.bits() % 30), trial);

  SolveOptions options;
  if (trial % 2 == 0) options.fov = horizontal_fov(field.lens) * random.uniform(0.95, 1.05);
  const Solution solution = solver.solve(field.image, options);
  if (!solution.attitude) return Verdict::unsolved;
  const Vector3 error =
      rotation_vector_of(camera_from_icrf(pointing_of(solution.lens, solution.attitude->camera_from_icrf)) *
                         camera_from_icrf(pointing_of(field.lens, field.camera_from_icrf)).transpose());
  const bool is_right =
      !solution.mirrored && error.head<2>().norm() * field.lens.focal_px < 2 && std::abs(error.z()) < 0.5 * degree;
  return is_right ? Verdict::right : Verdict::wrong;
}

}  // namespace starloop::test
