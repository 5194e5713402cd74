#include "controller/nodes/node.hpp"

namespace starloop {

void serve_nav(Link& link) {
  const auto setup = link.receive<NavSetup>();
  const World world = load_world(setup.data);
  Navigator navigator(world, setup.forces, setup.nav, setup.fov_deg * degree, setup.prior);
  link.send(Ready{});

  for (;;) {
    const Epoch epoch = link.receive<Tick>().epoch;
    const std::vector<Look> looks = navigator.plan_looks(epoch);
    link.send(Command{epoch, looks});
    std::vector<Sighting> sightings;
    for (std::size_t count = 0; count < looks.size(); ++count) {
      if (const auto sighting = link.receive<Measurement>().sighting) sightings.push_back(*sighting);
    }
    link.send(Estimate{epoch, navigator.update(sightings)});
  }
}

}  // namespace starloop
