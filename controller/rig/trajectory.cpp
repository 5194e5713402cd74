#include "controller/rig/trajectory.hpp"

#include <array>

#include <fmt/core.h>

#include "controller/rig/bodies.hpp"
#include "ephem/bodies/elements.hpp"
#include "ephem/dynamics/centres.hpp"
#include "nav/flown/flown_path.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 4> trajectory_kind_names{"state", "elements", "oem", "file"};
constexpr int usual_moon_gravity_degree = 100;

/// Whether it added any.
bool add_planets(ForceSettings& forces, std::span<const BodyId> met, const Ephemeris& ephemeris) {
  const auto is_in_cislunar_space = [](const BodyId& body) { return body == Body::earth || body == Body::moon; };
  if (std::ranges::all_of(met, is_in_cislunar_space)) return false;
  return std::ranges::count_if(all_bodies,
                               [&](Body body) { return ephemeris.has(body) && add_third_body(forces, body); }) > 0;
}

/// What the file is given about at `epoch`. A barycentre stands for its planet, and anything else for Earth.
BodyId centre_of(const TrajectoryFile& file, const Epoch& epoch, const Ephemeris& ephemeris) {
  const int centre = file.centre_near(epoch);
  const BodyModel* body = ephemeris.with_number(centre > 0 && centre < naif_sun ? 100 * centre + 99 : centre);
  return body == nullptr ? Body::earth : body->id;
}

/// A small body may be passed deep within a planet's reach, where it is never the centre.
void add_weighed_bodies(ForceSettings& forces, std::span<const BodyTable> tables, const Epoch& epoch,
                        const Ephemeris& ephemeris) {
  for (const BodyTable& table : tables) {
    const BodyModel* body = ephemeris.with_number(ephemeris.naif_id_of(table.name).value_or(0));
    if (table.gm_km3_s2 > 0 && body != nullptr && ephemeris.covers(*body, epoch)) add_third_body(forces, body->id);
  }
}

}  // namespace

std::span<const std::string_view> names_of(TrajectoryKind) { return trajectory_kind_names; }

Keys keys_of(TrajectorySettings& trajectory) {
  constexpr Range angle{-360, 360};
  return {
      {"trajectory.kind", choice_of(trajectory.kind), {}, "follows from the keys that are given"},
      {"trajectory.epoch", &trajectory.epoch, {}, "of the state or elements; for a file, its start by default"},
      {"trajectory.centre", &trajectory.centre, {}, "of the state or elements; a file has its own"},
      {"trajectory.position_km", &trajectory.position_km, {-1e11, 1e11}, "a state, on ICRF axes"},
      {"trajectory.velocity_km_s", &trajectory.velocity_km_s, {-1000, 1000}, "a state"},
      {"trajectory.semi_major_axis_km",
       &trajectory.semi_major_axis_km,
       {-1e12, 1e12},
       "elements; negative for a hyperbola"},
      {"trajectory.eccentricity", &trajectory.eccentricity, {0, 1000}, "elements"},
      {"trajectory.inclination_deg",
       &trajectory.inclination_deg,
       {0, 180},
       "elements: to the ICRF equator, whatever the centre"},
      {"trajectory.ascending_node_deg", &trajectory.ascending_node_deg, angle, "elements"},
      {"trajectory.argument_of_periapsis_deg", &trajectory.argument_of_periapsis_deg, angle, "elements"},
      {"trajectory.true_anomaly_deg", &trajectory.true_anomaly_deg, angle, "elements"},
      {"trajectory.file", &trajectory.file, {}, "a CCSDS OEM, a Horizons vector table or an SPK, for the truth to fly"},
      {"trajectory.object",
       &trajectory.object,
       {},
       "which one in that file, by name or NAIF number, if it has several"},
      {"trajectory.oem", &trajectory.oem, {}, "another name for trajectory.file"},
  };
}

void resolve_kind(TrajectorySettings& trajectory, const Origins& origins) {
  const std::array<std::string_view, 3> telling_keys{"trajectory.position_km", "trajectory.semi_major_axis_km",
                                                     trajectory.oem.empty() ? "trajectory.file" : "trajectory.oem"};
  if (!trajectory.file.empty() && !trajectory.oem.empty())
    throw origins.error({"trajectory.oem"}, "trajectory.oem is another name for trajectory.file: give only one");
  const std::array is_given{!trajectory.position_km.isZero(), trajectory.semi_major_axis_km != 0,
                            !trajectory.path().empty()};
  const auto count = std::ranges::count(is_given, true);
  if (count == 0) {
    throw origins.error({}, fmt::format("the trajectory is missing: give {}, {} or {}", telling_keys[0],
                                        telling_keys[1], telling_keys[2]));
  }
  if (!origins.has("trajectory.kind")) {
    if (count > 1)
      throw origins.error({telling_keys[2], telling_keys[1]},
                          "the trajectory is given in two ways: choose with trajectory.kind");
    trajectory.kind = static_cast<TrajectoryKind>(std::ranges::find(is_given, true) - is_given.begin());
    if (trajectory.is_file()) trajectory.kind = TrajectoryKind::file;
  }
  const auto require = [&](std::string_view key, bool is_there) {
    if (!is_there)
      throw origins.error(
          {}, fmt::format("{} is missing, and a trajectory of kind {} needs it", key, name_of(trajectory.kind)));
  };
  const auto kind = static_cast<std::size_t>(std::min(trajectory.kind, TrajectoryKind::oem));
  require(telling_keys[kind], is_given[kind]);
  require("trajectory.epoch", trajectory.is_file() || origins.has("trajectory.epoch"));
  require("trajectory.velocity_km_s",
          trajectory.kind != TrajectoryKind::state || origins.has("trajectory.velocity_km_s"));
}

std::optional<TrajectoryFile> file_of(const TrajectorySettings& trajectory, const World& world) {
  if (!trajectory.is_file()) return std::nullopt;
  return TrajectoryFile(trajectory.path(), trajectory.object, world);
}

State first_state(const TrajectorySettings& trajectory, const World& world, const ForceSettings& forces) {
  const Ephemeris& ephemeris = world.ephemeris;
  if (const auto file = file_of(trajectory, world)) {
    const Epoch& epoch = trajectory.epoch;
    const TabulatedOrbit table = file->table_over(epoch, epoch);
    return table.has_velocities && covers(table, epoch) ? state_at(table, epoch, ephemeris)
                                                        : FlownPath(*file, epoch, epoch, world, forces).state_at(epoch);
  }
  const BodyModel& centre = ephemeris.model(trajectory.centre);
  if (trajectory.kind == TrajectoryKind::elements && centre.gm == 0)
    throw InputError(fmt::format("elements need the GM of {0}: give bodies.{0}.gm_km3_s2", centre.id.name()));
  const Elements elements{trajectory.semi_major_axis_km,
                          trajectory.eccentricity,
                          trajectory.inclination_deg * degree,
                          trajectory.ascending_node_deg * degree,
                          trajectory.argument_of_periapsis_deg * degree,
                          trajectory.true_anomaly_deg * degree};
  const State about_centre = trajectory.kind == TrajectoryKind::elements
                                 ? state_of(elements, centre.gm)
                                 : State{trajectory.position_km, trajectory.velocity_km_s};
  return ephemeris.geocentric(trajectory.centre, trajectory.epoch) + about_centre;
}

World complete(const Flying& rig, const Origins& origins, double start_after) {
  auto& [data, trajectory, forces] = rig;
  if (trajectory.is_file() && std::ranges::count(data.kernels, trajectory.path()) == 0 &&
      holds_bodies(trajectory.path()))
    data.kernels.insert(data.kernels.begin(), trajectory.path());
  World world = checked_world(data, origins);
  name_properly({&trajectory.centre, 1}, "trajectory.centre", world.ephemeris, origins);
  name_properly(forces.third_bodies, "forces.third_bodies", world.ephemeris, origins);

  if (!origins.has("forces.moon_gravity_degree") && (trajectory.is_file() || !data.moon_gravity.empty()))
    forces.moon_gravity_degree = std::min(usual_moon_gravity_degree, world.moon_gravity.max_degree);
  if (!origins.has("forces.oblate_planets")) forces.oblate_planets = trajectory.is_file();
  if (const auto file = file_of(trajectory, world)) {
    if (!origins.has("trajectory.epoch")) trajectory.epoch = file->start();
    trajectory.centre = centre_of(*file, trajectory.epoch + start_after, world.ephemeris);
  }
  add_third_body(forces, trajectory.centre);
  if (!origins.has("forces.third_bodies")) add_weighed_bodies(forces, data.bodies, trajectory.epoch, world.ephemeris);
  origins.blaming({"forces.gravity_degree"}, [&] { return GravityField(world.gravity, forces.gravity_degree); });
  if (forces.moon_gravity_degree > world.moon_gravity.max_degree) {
    throw origins.error(
        {"forces.moon_gravity_degree"},
        fmt::format("forces.moon_gravity_degree is {}, but {} is complete only to {}; data.moon_gravity names a field",
                    forces.moon_gravity_degree, world.moon_gravity.name, world.moon_gravity.max_degree));
  }
  return world;
}

std::vector<BodyId> feel_what_it_meets(ForceSettings& forces, const World& world, const State& state, const Epoch& from,
                                       const Epoch& to, bool may_add_planets) {
  std::vector<BodyId> met = fly_feeling_what_it_meets(world, forces, state, from, to).centres;
  if (!may_add_planets || !add_planets(forces, met, world.ephemeris)) return met;
  return fly_feeling_what_it_meets(world, forces, state, from, to).centres;
}

std::vector<BodyId> feel_what_it_meets(ForceSettings& forces, const World& world, const TrajectoryFile& file,
                                       const Epoch& from, const Epoch& to, bool may_add_planets) {
  std::vector<BodyId> met;
  for (const Node& node : nodes_of(file.table_over(from, to), from, to, world.ephemeris)) {
    const BodyId& centre = centre_at(world, node.epoch, node.state.position).id;
    if (met.empty() || met.back() != centre) met.push_back(centre);
    add_third_body(forces, centre);
  }
  if (may_add_planets) add_planets(forces, met, world.ephemeris);
  return met;
}

}  // namespace starloop
