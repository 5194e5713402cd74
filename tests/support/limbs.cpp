#include "tests/support/limbs.hpp"

#include "camera/measuring/tracker.hpp"
#include "ephem/bodies/brightness.hpp"
#include "ephem/core/linear_algebra.hpp"
#include "ephem/core/statistics.hpp"
#include "stimulator/sky/renderer.hpp"
#include "tests/support/fields.hpp"

namespace starloop::test {

LimbScore score_of(const LimbTrials& trials, int count, std::uint64_t seed) {
  const Ephemeris ephemeris;
  LimbScore score;
  Moments centre;
  Moments nees;
  for (int trial = 0; trial < count; ++trial) {
    Random random(seed, "limb", trial);
    const Epoch epoch = Epoch() + random.uniform(5, 25) * 365.25 * day;
    const double radius_px = trials.smallest_px * std::pow(trials.largest_px / trials.smallest_px, random.uniform());
    CameraSettings camera;
    camera.width_px = camera.height_px = std::max(96, static_cast<int>(2.2 * radius_px) + 40);
    camera.fov_deg = camera.width_px / 50.0;
    const SensorSettings sensor{.blur_px = trials.blur_px, .vignetting_fraction = 0.02, .glare = {}};
    const Lens lens = true_lens(camera, sensor);
    const State body = ephemeris.geocentric(trials.body, epoch);
    const Vector3 sunward = (ephemeris.geocentric(Body::sun, epoch).position - body.position).normalized();
    const double phase = random.uniform(2, 140) * degree;
    const Vector3 away = rotation_about(phase * cross(sunward, random.direction()).normalized()) * sunward;
    const double range = ephemeris.model(trials.body).radius() * lens.focal_px / radius_px;
    const Observer observer = observer_at(ephemeris, epoch, body + State{range * away});
    const ApparentBody seen = apparent_body(ephemeris, trials.body, observer);
    const Matrix3 aimed = camera_from_icrf({ra_dec_of(seen.direction), random.uniform(0, 2 * pi)});
    const Matrix3 attitude = rotation_about(2 / lens.focal_px * random.direction()) * aimed;
    const double exposure = trials.overexposure * exposure_for(camera, seen);
    const Light light =
        render({attitude, observer}, nominal_lens(camera), ephemeris, test::catalogue(), {.mottling = trials.mottling});

    DiskHint hint = hint_for(seen, attitude, {.map_coarsening = trials.map_coarsening});
    const double counts_per_flux = collecting_area(camera) * exposure / electrons_per_count(camera);
    hint.radius_tolerance_fraction = 0.1;
    hint.white_counts = counts_per_flux * white_radiance(seen.body_to_sun) / square(lens.focal_px);
    hint.total_counts = counts_per_flux * flux_of_magnitude(seen.magnitude());
    hint.blur_px = std::hypot(trials.blur_px, 1 / std::sqrt(12.0));
    const DiskSearch search = find_disks(EmulatedSensor(camera, sensor, trial).expose(light, exposure, 0), lens, hint);
    if (search.disks.empty()) {
      ++score.missed;
      continue;
    }
    const Disk& disk = search.disks.front();
    Vector3 error;
    error << -tangent_axes(disk.direction) * attitude * seen.direction, disk.radius - seen.angular_radius();
    centre.add(error.head<2>().norm() * lens.focal_px);
    nees.add(mahalanobis_squared(error, disk.covariance));
  }
  score.centre_px_rms = centre.rms();
  score.nees_mean = nees.mean();
  return score;
}

}  // namespace starloop::test
