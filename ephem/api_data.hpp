#pragma once

#include "ephem/api.hpp"
#include "ephem/dynamics/forces.hpp"

namespace starloop::api {

struct Universe::Data {
  World world;
  StarCatalogue stars;
};

/// These two throw InputError.
ForceSettings forces_on(const Spacecraft& spacecraft);
void require_body(const Universe& universe, Body body);

}  // namespace starloop::api
