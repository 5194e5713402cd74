#include "controller/nodes/node.hpp"
#include "stimulator/renderer.hpp"

namespace starloop {

void serve_stimulator(Link& link) {
  const auto setup = link.receive<StimulatorSetup>();
  const Ephemeris ephemeris = load_world(setup.data).ephemeris;
  const StarCatalogue catalogue = load_stars(setup.data);
  const Lens lens = nominal_lens(setup.camera);
  link.send(Ready{});

  TrueScene rendered;
  Light light;
  for (;;) {
    const auto scene = link.receive<TrueScene>();
    // A sighting's second exposure sees the same sky, turned a little.
    if (scene.shot == Shot::stars) {
      rendered = scene;
      const Observer observer = observer_at(ephemeris, scene.epoch, scene.state);
      light = render({scene.camera_from_icrf, observer, scene.turn_rate}, lens, ephemeris, catalogue, setup.sky);
    }
    link.send(LightFrame{scene.epoch, scene.frame,
                         rotated(light, scene.camera_from_icrf * rendered.camera_from_icrf.transpose())});
  }
}

}  // namespace starloop
