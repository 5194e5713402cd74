#include "controller/nodes/platform/platform.hpp"
#include "controller/nodes/roles/node.hpp"
#include "ephem/core/stopwatch.hpp"

namespace starloop {

void serve_nav(Link& link) {
  const auto setup = link.receive<NavSetup>();
  const World world = load_world(setup.data);
  const std::unique_ptr<Navigation> navigation = platform_of(setup.telescope)->navigation(setup, world);
  link.send(Ready{});
  for (;;) {
    const Tick tick = link.receive<Tick>();
    const Stopwatch planning;
    link.send(Command{tick.epoch, navigation->looks_for(tick)});
    const double planning_s = planning.seconds();

    const auto seen = link.receive<Sightings>();
    const Stopwatch updating;
    NavReport report = navigation->report_on(seen);
    link.send(Estimate{tick.epoch, std::move(report), planning_s + updating.seconds()});
    if (tick.is_last) link.send(Smoothed{navigation->smoothed()});
  }
}

}  // namespace starloop
