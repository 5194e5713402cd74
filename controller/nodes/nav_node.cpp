#include "controller/nodes/node.hpp"

namespace starloop {

void serve_nav(Link& link) {
  const auto setup = link.receive<NavSetup>();
  const World world = load_world(setup.data);
  Navigator navigator(world, setup.forces, setup.nav, setup.fov_deg * degree, setup.plan);
  link.send(Ready{});

  for (;;) {
    const Tick tick = link.receive<Tick>();
    const std::vector<Look> looks = navigator.plan_looks(tick.epoch);
    link.send(Command{tick.epoch, looks});
    std::vector<Sighting> sightings;
    for (std::size_t count = 0; count < looks.size(); ++count) {
      if (const auto sighting = link.receive<Measurement>().sighting) sightings.push_back(*sighting);
    }
    link.send(Estimate{tick.epoch, navigator.update(sightings)});
    if (tick.is_last) link.send(Smoothed{navigator.smoothed()});
  }
}

}  // namespace starloop
