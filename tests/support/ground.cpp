#include "tests/support/ground.hpp"

#include "camera/measuring/tracker.hpp"
#include "ephem/core/linear_algebra.hpp"
#include "stimulator/sky/renderer.hpp"
#include "tests/support/fields.hpp"

namespace starloop::test {

GroundFrame ground_frame(const Ephemeris& ephemeris, const GroundTrials& trials, std::uint64_t trial) {
  constexpr double attitude_sigma = 10 * arcsec;
  Random random(trial, "ground");
  const Epoch epoch = Epoch() + random.uniform(5, 25) * 365.25 * day;
  const double height = trials.lowest_km * std::pow(trials.highest_km / trials.lowest_km, random.uniform());
  const double sun_height = random.uniform(3, 90) * degree;
  const State body = ephemeris.geocentric(trials.body, epoch);
  const Vector3 sunward = (ephemeris.geocentric(Body::sun, epoch).position - body.position).normalized();
  const Vector3 up = rotation_about((pi / 2 - sun_height) * cross(sunward, random.direction()).normalized()) * sunward;
  const Observer observer =
      observer_at(ephemeris, epoch, body + State{(ephemeris.model(trials.body).radius() + height) * up});
  const ApparentBody seen = apparent_body(ephemeris, trials.body, observer);

  CameraSettings camera;
  camera.width_px = camera.height_px = trials.size_px;
  camera.aperture_mm = trials.aperture_mm;
  camera.fov_deg = std::min(random.uniform(40, 90), 3 * seen.angular_radius() / degree);
  const double slant = random.uniform(0, std::min(25 * degree, seen.angular_radius() / 2));
  const Vector3 aim = rotation_about(slant * cross(up, random.direction()).normalized()) * seen.direction;
  const Matrix3 pointed = camera_from_icrf({ra_dec_of(aim), random.uniform(0, 2 * pi)});
  const SensorSettings sensor;
  const Light light = render({pointed, observer}, nominal_lens(camera), ephemeris, catalogue());
  Attitude attitude{rotation_about(attitude_sigma * random.normal_vector()) * pointed, true_lens(camera, sensor),
                    AttitudeMatrix::Zero()};
  attitude.covariance.diagonal().head<3>().fill(square(attitude_sigma));
  return {EmulatedSensor(camera, sensor, trial).expose(light, exposure_for(camera, seen), 0), observer, attitude,
          height, sun_height};
}

GroundResult measure_ground(const Ephemeris& ephemeris, const BodyId& body, const GroundFrame& frame, double miss,
                            double sigma, MapSettings map, std::uint64_t trial) {
  const ApparentBody truth = apparent_body(ephemeris, body, frame.observer);
  Random random(trial, "estimate");
  ApparentBody expected = truth;
  const Vector3 way = truth.distance * truth.direction + miss * random.direction();
  expected.direction = way.normalized();
  // An estimate that is off by more than the height keeps above the ground.
  expected.distance = miss > frame.height / 2 ? truth.distance : way.norm();
  map.seed = static_cast<std::uint32_t>(trial);
  Marks marks;
  GroundResult result{sight_landmarks(frame.image, {{}, frame.image.pixels.size()}, map, expected,
                                      {frame.observer.epoch, body, {}, {}, sigma}, frame.attitude, marks),
                      frame.height};
  if (!result.sighting) return result;
  const double radius = result.sighting->radius->value;
  const Vector3 side = cross(truth.direction, truth.body_to_sun).normalized();
  Matrix3 axes;
  axes << cross(side, truth.direction).transpose(), side.transpose(), truth.direction.transpose();
  result.error =
      axes * (truth.distance * truth.direction - truth.model->radius() / std::sin(radius) * result.sighting->direction);
  const SightingOffset offset = offset_of(*result.sighting, axes.topRows<2>());
  result.nees = mahalanobis_squared(Vector3(offset.angles.x(), offset.angles.y(), radius - truth.angular_radius()),
                                    offset.covariance);
  return result;
}

}  // namespace starloop::test
