#include "controller/rig/bodies.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "stimulator/sky/renderer.hpp"

namespace starloop {

Keys keys_of(BodyTable& body) {
  constexpr Range angle{-360, 360};
  return in_table(
      "bodies." + body.name,
      {
          {"naif_id", &body.naif_id, {0, 2e9}, "its number in the kernels; 0 goes by the name"},
          {"gm_km3_s2", &body.gm_km3_s2, {0, 1e12}, "of a planet, with its moons; 0 keeps what is known"},
          {"radii_km", &body.radii_km, {1e-4, 1e6}, "one, or three with the pole's last"},
          {"rotation_period_h", &body.rotation_period_h, {-1e6, 1e6}, "0 keeps what is known of the rotation"},
          {"pole_ra_deg", &body.pole_ra_deg, angle, "on ICRF axes; without it, a known pole stays"},
          {"pole_dec_deg", &body.pole_dec_deg, {-90, 90}, "on ICRF axes"},
          {"meridian_deg", &body.meridian_deg, angle, "the IAU's W, at the epoch"},
          {"albedo", &body.albedo, {0, 2}, "geometric; 0 keeps what is known, or else takes 0.15"},
          {"absolute_magnitude", &body.absolute_magnitude, {-10, unlimited}, "H, in place of the albedo"},
          {"albedo_map", &body.albedo_map, {}, "a picture of the whole surface, linear in albedo"},
          {"heights", &body.heights, {}, "the PDS3 label of an elevation model, such as LOLA's"},
          {"shape", &body.shape, {}, "an OBJ shape model, in km on the body's axes"},
          {"surveyed", &body.surveyed, {}, "take landmarks from its made-up markings, or from Earth's coasts"},
          {"epoch", &body.epoch, {}, "of the elements and the meridian"},
          {"centre", &body.centre, {}, "of the elements"},
          {"plane",
           choice_of(body.plane),
           {},
           "of the elements: the J2000 ecliptic or the ICRF equator, whatever the centre"},
          {"semi_major_axis_km",
           &body.semi_major_axis_km,
           {-1e12, 1e12},
           "negative for a hyperbola; 0 takes its place from the kernels"},
          {"eccentricity", &body.eccentricity, {0, 1000}, "elements"},
          {"inclination_deg", &body.inclination_deg, {0, 180}, "elements"},
          {"ascending_node_deg", &body.ascending_node_deg, angle, "elements"},
          {"argument_of_periapsis_deg", &body.argument_of_periapsis_deg, angle, "elements"},
          {"mean_anomaly_deg", &body.mean_anomaly_deg, {-1e6, 1e6}, "elements"},
      });
}

std::vector<BodyTable> body_tables_in(const TextFile& toml, std::span<const std::string> overrides) {
  const std::vector<std::string> names = table_names(toml, "bodies", overrides);
  std::vector<BodyTable> tables(names.size());
  std::ranges::transform(names, tables.begin(), [](const std::string& name) { return BodyTable{name}; });
  return tables;
}

void require_epochs(std::span<const BodyTable> tables, const Origins& origins) {
  for (const BodyTable& body : tables) {
    const std::string table = "bodies." + body.name;
    if (body.semi_major_axis_km != 0 && !origins.has(table + ".epoch"))
      throw origins.error({table + ".semi_major_axis_km"}, table + " has elements, and so needs their epoch");
  }
}

World checked_world(const DataFiles& data, const Origins& origins) {
  require_epochs(data.bodies, origins);
  try {
    World world = load_world(data);
    check_surface_files(world.ephemeris);
    return world;
  } catch (const InputError& error) {
    const std::string_view message = error.what();
    const std::size_t start = message.find("bodies.");
    if (start == std::string_view::npos) throw;
    // The library knows no lines, so the table or key that its message names is looked up among those that were given.
    const std::string_view name = message.substr(start, message.find_first_of(" ]:", start) - start);
    auto key = origins.by_key.lower_bound(name);
    if (key == origins.by_key.end() || !key->first.starts_with(name))
      key = origins.by_key.lower_bound(name.substr(0, name.rfind('.')));
    if (key == origins.by_key.end() || !key->first.starts_with("bodies.")) throw;
    throw origins.error({key->first}, message);
  }
}

void name_properly(std::span<BodyId> bodies, std::string_view key, const Ephemeris& ephemeris, const Origins& origins) {
  for (BodyId& body : bodies) {
    try {
      body = ephemeris.model(body).id;
    } catch (const InputError& error) {
      throw origins.error({key}, fmt::format("{}: {}", key, error.what()));
    }
    if (std::ranges::count(bodies, body) > 1)
      throw origins.error({key}, fmt::format("{} has {} twice", key, body.name()));
  }
}

}  // namespace starloop
