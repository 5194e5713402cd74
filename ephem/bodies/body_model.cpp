#include "ephem/bodies/body_model.hpp"

#include <algorithm>

namespace starloop {

double reach_of(const BodyModel& body, const BodyModel& parent, double distance_from_parent) {
  constexpr double hill_radii = 1.5;
  constexpr double own_radii = 3;
  constexpr double least_about_the_sun = 1e5;
  const double hill = parent.gm > 0 ? distance_from_parent * std::cbrt(body.gm / (3 * parent.gm)) : 0;
  return std::max({hill_radii * hill, own_radii * body.radius(), parent.naif_id == naif_sun ? least_about_the_sun : 0});
}

}  // namespace starloop
