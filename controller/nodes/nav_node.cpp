#include "controller/nodes/node.hpp"
#include "ephem/core/stopwatch.hpp"
#include "nav/ground_navigator.hpp"

namespace starloop {
namespace {

NavReport report_on(Navigator& navigator, const Sightings& seen) {
  NavReport report = navigator.update(seen.sightings, seen.not_found);
  if (!seen.is_replay) navigator.steer(report);
  if (seen.recorded_burn) report.burn = navigator.burn(*seen.recorded_burn);
  return report;
}

NavReport report_on(GroundNavigator& navigator, const Sightings& seen) { return navigator.update(seen.sightings); }

std::vector<Look> looks_for(Navigator& navigator, const Tick& tick) {
  return navigator.plan_looks(tick.epoch, tick.readings);
}

std::vector<Look> looks_for(GroundNavigator& navigator, const Tick& tick) { return navigator.plan_looks(tick.epoch); }

[[noreturn]] void serve(Link& link, auto&& navigator) {
  link.send(Ready{});
  for (;;) {
    const Tick tick = link.receive<Tick>();
    const Stopwatch planning;
    link.send(Command{tick.epoch, looks_for(navigator, tick)});
    const double planning_s = planning.seconds();

    const auto seen = link.receive<Sightings>();
    const Stopwatch updating;
    NavReport report = report_on(navigator, seen);
    link.send(Estimate{tick.epoch, std::move(report), planning_s + updating.seconds()});
    if (tick.is_last) link.send(Smoothed{navigator.smoothed()});
  }
}

}  // namespace

void serve_nav(Link& link) {
  const auto setup = link.receive<NavSetup>();
  const World world = load_world(setup.data);
  if (setup.telescope.enabled)
    serve(link, GroundNavigator(world, setup.forces, setup.nav, setup.telescope, setup.plan));
  serve(link, Navigator(world, setup.forces, setup.nav, setup.fov_deg * degree, setup.plan));
}

}  // namespace starloop
