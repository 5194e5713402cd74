#include "controller/rig/rig.hpp"

#include <array>
#include <cmath>

#include <fmt/core.h>

#include "controller/base/address.hpp"
#include "controller/rig/bodies.hpp"
#include "controller/rig/key_file.hpp"
#include "controller/rig/rig_keys.hpp"
#include "nav/flown/flown_path.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 2> node_mode_names{"processes", "threads"};
constexpr std::array<std::string_view, 2> clock_names{"lockstep", "real_time"};
// Their defaults follow from the trajectory and the data.
constexpr std::array<std::string_view, 10> implied_keys{"data.deep_stars",       "trajectory.kind",
                                                        "trajectory.epoch",      "schedule.end_h",
                                                        "forces.third_bodies",   "forces.moon_gravity_degree",
                                                        "forces.oblate_planets", "targets.candidates",
                                                        "accelerometer.enabled", "filter.acceleration_sigma_m_s2"};
constexpr double most_sets = 1'000'000;
constexpr double most_smoothed_steps = 50'000;

double intervals_in(const ScheduleSettings& schedule) {
  constexpr double rounding = 1e-9;
  return std::floor((schedule.end_h - schedule.start_h) * hour / schedule.interval_s + rounding);
}

void check_schedule(const ScheduleSettings& schedule, const Origins& origins) {
  if (schedule.end_h < schedule.start_h) {
    throw origins.error({"schedule.end_h", "schedule.start_h"},
                        fmt::format("schedule.end_h is {}, but must be at least schedule.start_h, {}", schedule.end_h,
                                    schedule.start_h));
  }
  if (intervals_in(schedule) >= most_sets) {
    throw origins.error({"schedule.interval_s", "schedule.end_h"},
                        fmt::format("the schedule has {} sets of sightings, but the limit is {}",
                                    intervals_in(schedule) + 1, most_sets));
  }
}

void fit_to_file(Rig& rig, const TrajectoryFile& file, const Origins& origins) {
  std::ranges::copy(file.notes(), std::back_inserter(rig.notes));
  if (!origins.has("schedule.end_h")) rig.schedule.end_h = std::max(0.0, file.stop() - rig.trajectory.epoch) / hour;
  if (!origins.has("accelerometer.enabled")) rig.nav.accelerometer.enabled = true;
  // A real spacecraft vents and turns, and closing a file's seams pushes it too.
  constexpr double real_push_m_s2 = 1e-6;
  if (!origins.has("filter.acceleration_sigma_m_s2")) rig.nav.filter.noise.acceleration_sigma_m_s2 = real_push_m_s2;
  const InjectionErrors& injection = rig.injection;
  if (rig.nav.guidance.enabled || injection.speed_error_m_s != 0 ||
      injection.position_sigma_km + injection.velocity_sigma_m_s > 0) {
    throw origins.error({"trajectory.file", "trajectory.oem"},
                        "the truth follows the file, so guidance must be off and [injection] zero");
  }
}

/// Each body that the flight comes near, with the largest of its moons.
void add_candidates(std::vector<BodyId>& candidates, std::span<const BodyId> met, const Ephemeris& ephemeris,
                    const Epoch& start) {
  constexpr std::size_t most_moons = 8;
  for (const BodyId& id : met) {
    if (id == Body::sun) continue;
    std::vector<const BodyModel*> bodies{&ephemeris.model(id)};
    for (const BodyModel& moon : ephemeris.bodies()) {
      if (moon.parent == bodies.front()->naif_id && ephemeris.covers(moon, start)) bodies.push_back(&moon);
    }
    std::ranges::stable_sort(bodies, std::greater(), &BodyModel::radius);
    bodies.resize(std::min(bodies.size(), 1 + most_moons));
    for (const BodyModel* body : bodies) {
      if (std::ranges::count(candidates, body->id) == 0) candidates.push_back(body->id);
    }
  }
}

/// Flies the plan once, so that missing data or a crash shows before any node starts, and adds the bodies that it meets
/// to the forces and, by default, to the candidates.
void fly_the_plan(Rig& rig, const World& world, const std::optional<TrajectoryFile>& file, const Origins& origins) {
  if (!rig.data.stars.empty()) load_stars(rig.data);
  const std::size_t sets = set_count(rig.schedule);
  const Epoch start = epoch_of_set(rig, 0);
  const Epoch end = last_epoch(rig);
  const auto check_dates = [&] {
    origins.blaming({"trajectory.epoch", "trajectory.file", "trajectory.oem"}, [&] {
      for (const Epoch& epoch : {file ? start : rig.trajectory.epoch, end}) {
        if (file) file->centre_at(epoch);
        observer_at(world.ephemeris, epoch, {});
        for (const BodyId& body : rig.nav.targets.candidates) world.ephemeris.barycentric(body, epoch);
        world.ephemeris.barycentric(rig.run.output_centre, epoch);
      }
    });
  };
  check_dates();
  const bool may_add_planets = !origins.has("forces.third_bodies");
  std::vector<BodyId> met = origins.blaming(
      {"trajectory.file", "trajectory.oem", "trajectory.position_km", "trajectory.semi_major_axis_km"}, [&] {
        if (!rig.trajectory.is_given()) return std::vector<BodyId>();
        if (!file)
          return feel_what_it_meets(rig.forces, world, first_state(rig.trajectory, world, rig.forces),
                                    rig.trajectory.epoch, end, may_add_planets);
        std::vector<BodyId> near = feel_what_it_meets(rig.forces, world, *file, start, end, may_add_planets);
        const FlownPath path(*file, start, end, world, rig.forces);
        const ForceModel solid(world, rig.forces);
        for (std::size_t set = 0; set < sets; ++set) {
          file->centre_at(epoch_of_set(rig, set));
          solid.at(epoch_of_set(rig, set), path.state_at(epoch_of_set(rig, set)));
        }
        return near;
      });
  if (origins.has("targets.candidates")) return;
  met.push_back(rig.trajectory.centre);
  add_candidates(rig.nav.targets.candidates, met, world.ephemeris, start);
  check_dates();
}

void check_nodes(const NodeSettings& nodes, const Origins& origins) {
  if (!is_ipv4(nodes.listen))
    throw origins.error({"nodes.listen"},
                        "nodes.listen must be one of this computer's IPv4 addresses, or 0.0.0.0 for all");
  if (!is_loopback(nodes.listen) && nodes.key.empty()) {
    throw origins.error({"nodes.listen"},
                        "listening beyond loopback needs nodes.key: `starloop keygen DIR` makes DIR/truth.key");
  }
  if (!nodes.key.empty()) read_key_file(nodes.key, Role::truth);
}

void check_simulator(const Rig& rig, const Origins& origins) {
  const auto require = [&origins](bool holds, std::string_view key, std::string_view rule) {
    if (!holds)
      throw origins.error({key, "nodes.simulator_command", "nodes.await_simulator"},
                          fmt::format("a simulator supplies the truth, so {}", rule));
  };
  const InjectionErrors& injection = rig.injection;
  require(origins.has("trajectory.epoch"), "trajectory.epoch",
          "trajectory.epoch must say when its elapsed time begins");
  require(rig.trajectory.path().empty(), "trajectory.file", "trajectory.file cannot");
  require(rig.attitude_truth.file.empty(), "attitude.file", "attitude.file cannot");
  require(!rig.nav.accelerometer.enabled, "accelerometer.enabled", "there is no thrust for an accelerometer to read");
  require(injection.speed_error_m_s == 0 && injection.position_sigma_km + injection.velocity_sigma_m_s == 0,
          "injection.speed_error_m_s", "[injection] must be zero");
  require(rig.trajectory.is_given() || !rig.nav.guidance.enabled, "guidance.enabled",
          "guidance needs a planned state in [trajectory] to aim by");
}

void check_telescope(const Rig& rig, const Origins& origins) {
  if (!rig.telescope.enabled) return;
  if (rig.nav.guidance.enabled || rig.bench.kind != BenchKind::none)
    throw origins.error({"telescope.enabled"}, "a telescope takes neither guidance nor a bench");
  if (!origins.has("telescope.latitude_deg") || !origins.has("telescope.longitude_deg"))
    throw origins.error({"telescope.enabled"}, "a telescope needs telescope.latitude_deg and telescope.longitude_deg");
  constexpr double widest_field_deg = 15;
  if (rig.camera.fov_deg > widest_field_deg)
    throw origins.error({"camera.fov_deg", "telescope.enabled"}, "a telescope's camera.fov_deg may be at most 15");
}

void check_real_time(const Rig& rig, const Origins& origins) {
  constexpr double shortest_period = 0.001;
  const double interval = rig.schedule.interval_s;
  if (interval < 2 * rig.camera.exposure_ms * millisecond) {
    throw origins.error({"schedule.interval_s", "camera.exposure_ms"},
                        fmt::format("in real time one head takes a set's two frames in turn, so schedule.interval_s, "
                                    "{:g}, must be at least twice camera.exposure_ms",
                                    interval));
  }
  if (interval / rig.run.time_warp < shortest_period)
    throw origins.error({"run.time_warp"}, "schedule.interval_s over run.time_warp must be at least 0.001 s");
}

void check_nav(const Rig& rig, const Origins& origins) {
  const std::vector<BodyId>& candidates = rig.nav.targets.candidates;
  if (candidates.empty() || std::ranges::count(candidates, Body::sun) > 0) {
    throw origins.error({"targets.candidates"}, "targets.candidates must name at least one body, and not the Sun");
  }
  if (rig.nav.guidance.enabled && rig.nav.guidance.burns_h.empty()) {
    throw origins.error({"guidance.enabled"}, "guidance needs the times of its burns, in guidance.burns_h");
  }
  const FilterSettings& filter = rig.nav.filter;
  const double coasts =
      (rig.schedule.end_h - rig.schedule.start_h) / filter.noise.acceleration_time_h * coasts_per_time_constant;
  const double steps = std::max(intervals_in(rig.schedule), coasts);
  if (filter.smooth && steps > most_smoothed_steps) {
    throw origins.error(
        {"filter.smooth", "schedule.interval_s", "filter.acceleration_time_h"},
        fmt::format("the filter would take {:.0f} steps, but the smoother can hold {}: set filter.smooth = false",
                    steps, most_smoothed_steps));
  }
}

}  // namespace

std::span<const std::string_view> names_of(NodeMode) { return node_mode_names; }

std::span<const std::string_view> names_of(Clock) { return clock_names; }

void check_lenses(const CameraSettings& camera, const SensorSettings& sensor, const Origins& origins,
                  const std::string& section) {
  if (!is_one_to_one(nominal_lens(camera))) {
    throw origins.error({section + ".k1", section + ".k2", section + ".k3", section + ".fov_deg"},
                        fmt::format("the distortion in [{}] folds the image over inside this field", section));
  }
  constexpr double widest_drawn_radius = 80 * degree;
  if (camera.fisheye && field_radius(nominal_lens(camera)) > widest_drawn_radius)
    throw origins.error({section + ".fov_deg", section + ".fisheye"},
                        "a fisheye's corners may be at most 80 degrees from its axis");
  if (!is_one_to_one(true_lens(camera, sensor))) {
    throw origins.error({"sensor.k1", "sensor.k2", "sensor.k3", "camera.fov_deg"},
                        "the distortion in [sensor] folds the image over inside this field");
  }
}

Origins read_settings(Rig& rig, const TextFile& file, std::span<const std::string> overrides) {
  for (const std::string& name : table_names(file, "faults", overrides))
    rig.faults.push_back({name, parse_name<FaultKind>(name).value_or(FaultKind{})});
  rig.data.bodies = body_tables_in(file, overrides);
  Origins origins = apply_settings(keys_of(rig), file, overrides);
  for (const Fault& fault : rig.faults) {
    const std::string table = "faults." + fault.name;
    if (!parse_name<FaultKind>(fault.name) && !origins.has(table + ".kind")) {
      throw origins.error({table + ".start_h"},
                          fmt::format("{}.kind is missing; it is one of {}", table, join_names<FaultKind>()));
    }
    if (fault.end_h <= fault.start_h)
      throw origins.error({table + ".end_h"}, table + ".end_h must be after its start_h");
  }
  const cv::Rect area = unmasked_area(rig.camera, rig.measure);
  if (std::min(area.width, area.height) < image_side.low) {
    throw origins.error({"measure.mask_left_top_px", "measure.mask_right_bottom_px"},
                        fmt::format("the mask must leave at least {} pixels each way", image_side.low));
  }
  const auto is_in_file = [&](const char* key) {
    return origins.has(key) && origins.by_key.at(key).starts_with(file.name + ":");
  };
  const std::array commands{"nodes.nav_command", "nodes.camera_command", "nodes.simulator_command", "unit.command"};
  if (std::ranges::any_of(commands, is_in_file) && !origins.has("nodes.folder"))
    rig.nodes.folder = std::filesystem::absolute(file.name).parent_path();
  return origins;
}

Rig read_rig(const TextFile& file, std::span<const std::string> overrides) {
  Rig rig;
  const Origins origins = read_settings(rig, file, overrides);
  if (rig.nodes.has_simulator()) check_simulator(rig, origins);
  if (rig.trajectory.is_given() || !rig.nodes.has_simulator()) resolve_kind(rig.trajectory, origins);
  const World world = complete({rig.data, rig.trajectory, rig.forces}, origins, rig.schedule.start_h * hour);
  name_properly(rig.nav.targets.candidates, "targets.candidates", world.ephemeris, origins);
  name_properly({&rig.run.output_centre, 1}, "run.output_centre", world.ephemeris, origins);
  const auto flown = file_of(rig.trajectory, world);
  rig.notes = notes_on(world);
  if (flown) fit_to_file(rig, *flown, origins);
  check_schedule(rig.schedule, origins);
  check_nav(rig, origins);
  check_nodes(rig.nodes, origins);
  check_bench(rig, origins);
  check_unit(rig.unit, origins);
  check_telescope(rig, origins);
  if (rig.run.clock == Clock::real_time) {
    check_real_time(rig, origins);
    rig.nav.targets.in_turn = true;
  }
  check_lenses(rig.camera, rig.sensor, origins);
  settle_attitude(rig, world.earth_orientation, origins);
  // A telescope makes up its own faint stars.
  if (!origins.has("data.deep_stars"))
    rig.data.deep_stars = rig.camera.fov_deg * degree < narrowest_shallow_field && !rig.telescope.enabled;
  fly_the_plan(rig, world, flown, origins);
  return rig;
}

StoredRig rig_as_given(const TextFile& file, std::span<const std::string> overrides, const OpenedFolder& folder) {
  Rig rig;
  const Origins origins = read_settings(rig, file, overrides);
  Keys keys = keys_of(rig);
  std::erase_if(
      keys, [&](const Key& key) { return std::ranges::count(implied_keys, key.name) > 0 && !origins.has(key.name); });
  std::vector<FileCopy> copies = point_into(folder, keys);
  return {to_toml(keys), std::move(copies)};
}

Lens pictured_lens(const Rig& rig) {
  return rig.bench.kind == BenchKind::none ? true_lens(rig.camera, rig.sensor) : prewarp_lens(rig.camera, rig.prewarp);
}

Matrix6 prior_covariance(const PriorErrors& prior) {
  Vector6 errors;
  errors << Vector3::Constant(prior.position_error_km), Vector3::Constant(prior.velocity_error_m_s * metre);
  return (errors.cwiseAbs2() / 3).asDiagonal();
}

std::size_t set_count(const ScheduleSettings& schedule) { return 1 + static_cast<std::size_t>(intervals_in(schedule)); }

Epoch epoch_of_set(const Rig& rig, std::size_t set) {
  return rig.trajectory.epoch + rig.schedule.start_h * hour + static_cast<double>(set) * rig.schedule.interval_s;
}

Epoch last_epoch(const Rig& rig) { return epoch_of_set(rig, set_count(rig.schedule) - 1); }

Epoch settled_epoch(const Rig& rig) {
  const Epoch settled = rig.trajectory.epoch + rig.schedule.settled_h * hour;
  return settled <= last_epoch(rig) ? settled : rig.trajectory.epoch;
}

}  // namespace starloop
