#include "controller/nodes/node.hpp"
#include "ephem/bodies/brightness.hpp"
#include "ephem/core/random.hpp"
#include "ephem/core/stopwatch.hpp"
#include "stimulator/renderer.hpp"

namespace starloop {
namespace {

void add_false_light(Light& light, const Impairments& impairments, const Lens& lens, Random random) {
  constexpr double brightest = 1;
  constexpr double faintest = 6;
  for (int count = 0; count < impairments.false_stars; ++count) {
    const Vector2 pixel{random.uniform(0, lens.width), random.uniform(0, lens.height)};
    light.points.push_back({unproject(lens, pixel), flux_of_magnitude(random.uniform(brightest, faintest))});
  }
  if (const auto angle = impairments.sun_angle) {
    light.stray.push_back({{std::sin(*angle), 0, std::cos(*angle)}, flux_of_magnitude(sun_magnitude_at_1_au)});
  }
}

}  // namespace

void serve_stimulator(Link& link) {
  const auto setup = link.receive<StimulatorSetup>();
  const Ephemeris ephemeris = load_world(setup.data).ephemeris;
  const StarCatalogue catalogue = load_stars(setup.data);
  const Lens lens = nominal_lens(setup.camera);
  EmulatedSensor sensor(setup.camera, setup.sensor, setup.seed);
  link.send(Ready{});

  Matrix3 rendered_from_icrf = Matrix3::Identity();
  Light light;
  for (;;) {
    const auto scene = link.receive<TrueScene>();
    const Stopwatch busy;
    // A sighting's second exposure sees the same sky, turned a little.
    if (scene.shot == Shot::stars) {
      rendered_from_icrf = scene.camera_from_icrf;
      const Observer observer = observer_at(ephemeris, scene.epoch, scene.state);
      light = render({scene.camera_from_icrf, observer, scene.turn_rate}, lens, ephemeris, catalogue, setup.sky);
      add_false_light(light, scene.impairments, lens, {setup.seed, "false stars", scene.frame});
    }
    const Light turned = rotated(light, scene.camera_from_icrf * rendered_from_icrf.transpose());
    const Image image = sensor.expose(turned, scene.exposure, scene.frame, scene.impairments.upsets);
    link.send(Frame{scene.epoch, scene.frame, scene.exposure, image, busy.seconds()});
  }
}

}  // namespace starloop
