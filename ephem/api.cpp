#include "ephem/api_data.hpp"
#include "ephem/dynamics/propagator.hpp"
#include "ephem/sky/apparent.hpp"

namespace starloop::api {

Universe::Universe(const DataPaths& paths) {
  const DataFiles files{paths.ephemeris, paths.stars, paths.gravity, paths.earth_orientation};
  data_ = std::make_shared<const Data>(Data{load_world(files), load_stars(files)});
}

void require_body(const Universe& universe, Body body) {
  if (!universe.data().world.ephemeris.has(body))
    throw InputError("the ephemeris has no " + std::string(name_of(body)));
}

ForceSettings forces_on(const Spacecraft& spacecraft) {
  if (!(spacecraft.mass_kg > 0 && spacecraft.area_m2 >= 0))
    throw InputError("a spacecraft's mass must be above 0, and its area not below");
  return {.gravity_degree = spacecraft.gravity_degree,
          .mass_kg = spacecraft.mass_kg,
          .area_m2 = spacecraft.area_m2,
          .radiation_coefficient = spacecraft.radiation_coefficient,
          .drag_coefficient = spacecraft.drag_coefficient};
}

State state_of(const Universe& universe, Body body, const Epoch& epoch) {
  require_body(universe, body);
  return universe.data().world.ephemeris.geocentric(body, epoch);
}

Appearance appearance_of(const Universe& universe, Body body, const Epoch& epoch, const State& observer) {
  require_body(universe, body);
  const Ephemeris& ephemeris = universe.data().world.ephemeris;
  const ApparentBody seen = apparent_body(ephemeris, body, observer_at(ephemeris, epoch, observer));
  return {seen.direction, seen.light_path.norm(), seen.angular_radius(), seen.magnitude()};
}

State propagate(const Universe& universe, const State& state, const Epoch& from, const Epoch& to,
                const Spacecraft& spacecraft) {
  const World& world = universe.data().world;
  ForceSettings forces = forces_on(spacecraft);
  return fly_feeling_what_it_meets(world, forces, state, from, to).end;
}

}  // namespace starloop::api
