#include "controller/rig/trajectory.hpp"

#include <array>

#include <fmt/core.h>

#include "ephem/dynamics/elements.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 3> kind_names{"state", "elements", "oem"};

}  // namespace

std::span<const std::string_view> names_of(TrajectoryKind) { return kind_names; }

Keys keys_of(TrajectorySettings& trajectory) {
  constexpr Range angle{-360, 360};
  return {
      {"trajectory.kind", choice_of(trajectory.kind), {}, "follows from the keys that are given"},
      {"trajectory.epoch", &trajectory.epoch, {}, "of the state or elements; for an OEM, its start by default"},
      {"trajectory.centre", choice_of(trajectory.centre), {}, "of the state or elements"},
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
      {"trajectory.oem", &trajectory.oem, {}, "a CCSDS OEM for the truth to follow"},
  };
}

void resolve_kind(TrajectorySettings& trajectory, const Origins& origins) {
  const std::array<std::string_view, 3> telling_keys{"trajectory.position_km", "trajectory.semi_major_axis_km",
                                                     "trajectory.oem"};
  const std::array is_given{!trajectory.position_km.isZero(), trajectory.semi_major_axis_km != 0,
                            !trajectory.oem.empty()};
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
  }
  const auto require = [&](std::string_view key, bool is_there) {
    if (!is_there)
      throw origins.error(
          {}, fmt::format("{} is missing, and a trajectory of kind {} needs it", key, name_of(trajectory.kind)));
  };
  const auto kind = static_cast<std::size_t>(trajectory.kind);
  require(telling_keys[kind], is_given[kind]);
  require("trajectory.epoch", trajectory.kind == TrajectoryKind::oem || origins.has("trajectory.epoch"));
  require("trajectory.velocity_km_s",
          trajectory.kind != TrajectoryKind::state || origins.has("trajectory.velocity_km_s"));
}

std::optional<TabulatedOrbit> table_of(const TrajectorySettings& trajectory, const EarthOrientation& earth) {
  if (trajectory.kind != TrajectoryKind::oem) return std::nullopt;
  return read_oem_file(trajectory.oem, earth);
}

State first_state(const TrajectorySettings& trajectory, const Ephemeris& ephemeris) {
  const Elements elements{trajectory.semi_major_axis_km,
                          trajectory.eccentricity,
                          trajectory.inclination_deg * degree,
                          trajectory.ascending_node_deg * degree,
                          trajectory.argument_of_periapsis_deg * degree,
                          trajectory.true_anomaly_deg * degree};
  const State about_centre = trajectory.kind == TrajectoryKind::elements
                                 ? state_of(elements, facts_of(trajectory.centre).gm)
                                 : State{trajectory.position_km, trajectory.velocity_km_s};
  return ephemeris.geocentric(trajectory.centre, trajectory.epoch) + about_centre;
}

}  // namespace starloop
