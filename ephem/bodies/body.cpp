#include "ephem/bodies/body.hpp"

#include <algorithm>

#include "ephem/bodies/body_list.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, all_bodies.size() + 1> body_names{
    "sun", "mercury", "venus", "earth", "moon", "mars", "jupiter", "saturn", "uranus", "neptune", "pluto", "satellite"};

BodyFacts facts_in(const BodyModel& body) {
  const bool is_barycentre = is_planet(body.naif_id) && body.naif_id != naif_earth;
  const Rotation& rotation = body.rotation;
  return {is_barycentre ? body.naif_id / 100 : body.naif_id,
          body.gm,
          body.radius(),
          body.radii.z(),
          rotation.pole_ra[0],
          rotation.pole_dec[0],
          rotation.meridian[0],
          rotation.meridian[1]};
}

}  // namespace

std::span<const std::string_view> names_of(Body) { return body_names; }

const BodyFacts& facts_of(Body body) {
  static const auto all = [] {
    std::array<BodyFacts, all_bodies.size()> facts{};
    std::ranges::transform(std::span(built_in_bodies()).first(facts.size()), facts.begin(), facts_in);
    return facts;
  }();
  return all.at(static_cast<std::size_t>(body));
}

Matrix3 body_from_icrf(Body body, const Epoch& epoch) {
  if (body == Body::satellite) throw std::out_of_range("the satellite has no rotation");
  return body_from_icrf(built_in_bodies()[static_cast<std::size_t>(body)].rotation, epoch);
}

}  // namespace starloop
