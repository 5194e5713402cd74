#include "controller/nodes/node.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {

void serve_nav(Link& link) {
  const auto setup = link.receive<NavSetup>();
  const World world = load_world(setup.data);
  Navigator navigator(world, setup.forces, setup.nav, setup.fov_deg * degree, setup.plan);
  link.send(Ready{});

  for (;;) {
    const Tick tick = link.receive<Tick>();
    const Stopwatch planning;
    link.send(Command{tick.epoch, navigator.plan_looks(tick.epoch)});
    const double planning_s = planning.seconds();

    const auto seen = link.receive<Sightings>();
    const Stopwatch updating;
    NavReport report = navigator.update(seen.sightings, seen.not_found);
    if (!seen.is_replay) navigator.steer(report);
    if (seen.recorded_burn) report.burn = navigator.burn(*seen.recorded_burn);
    link.send(Estimate{tick.epoch, std::move(report), planning_s + updating.seconds()});
    if (tick.is_last) link.send(Smoothed{navigator.smoothed()});
  }
}

}  // namespace starloop
