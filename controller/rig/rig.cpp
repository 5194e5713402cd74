#include "controller/rig/rig.hpp"

#include <array>
#include <cmath>

#include <fmt/core.h>

#include "controller/rig/rig_keys.hpp"
#include "ephem/dynamics/propagator.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 2> node_mode_names{"processes", "threads"};
constexpr double most_sets = 10'000'000;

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

/// Flies the trajectory once, so that missing data or a crash shows before any node starts.
void check_flight(const Rig& rig, const Origins& origins) {
  const auto blaming = [&origins](std::initializer_list<std::string_view> keys, const auto& job) {
    try {
      return job();
    } catch (const InputError& error) {
      throw origins.error(keys, error.what());
    }
  };
  const World world = load_world(rig.data);
  if (!rig.data.stars.empty()) load_stars(rig.data);
  const ForceModel forces = blaming({"forces.gravity_degree"}, [&] { return ForceModel(world, rig.forces); });
  const Epoch end = epoch_of_set(rig, set_count(rig.schedule) - 1);
  blaming({"trajectory.epoch"}, [&] {
    for (const Epoch& epoch : {rig.trajectory.epoch, end}) {
      visible_targets(world.ephemeris, observer_at(world.ephemeris, epoch, {rig.trajectory.position_km}),
                      rig.nav.targets);
    }
  });
  blaming({"trajectory.position_km"}, [&] {
    propagate(forces, {rig.trajectory.position_km, rig.trajectory.velocity_km_s}, rig.trajectory.epoch, end);
  });
}

}  // namespace

std::span<const std::string_view> names_of(NodeMode) { return node_mode_names; }

void check_lenses(const CameraSettings& camera, const SensorSettings& sensor, const Origins& origins) {
  if (!is_one_to_one(nominal_lens(camera))) {
    throw origins.error({"camera.k1", "camera.k2", "camera.k3", "camera.fov_deg"},
                        "the distortion in [camera] folds the image over inside this field");
  }
  if (!is_one_to_one(true_lens(camera, sensor))) {
    throw origins.error({"sensor.k1", "sensor.k2", "sensor.k3", "camera.fov_deg"},
                        "the distortion in [sensor] folds the image over inside this field");
  }
}

Rig read_rig(const TextFile& file, std::span<const std::string> overrides) {
  Rig rig;
  const Origins origins = apply_settings(keys_of(rig), file, overrides);
  for (const std::string_view key : {"trajectory.epoch", "trajectory.position_km", "trajectory.velocity_km_s"}) {
    if (!origins.has(key)) throw origins.error({}, fmt::format("{} is missing, and has no default", key));
  }
  const std::vector<Body>& candidates = rig.nav.targets.candidates;
  if (candidates.empty() || std::ranges::count(candidates, Body::sun) > 0) {
    throw origins.error({"targets.candidates"}, "targets.candidates must name at least one body, and not the Sun");
  }
  check_schedule(rig.schedule, origins);
  check_lenses(rig.camera, rig.sensor, origins);
  check_flight(rig, origins);
  return rig;
}

std::size_t set_count(const ScheduleSettings& schedule) { return 1 + static_cast<std::size_t>(intervals_in(schedule)); }

Epoch epoch_of_set(const Rig& rig, std::size_t set) {
  return rig.trajectory.epoch + rig.schedule.start_h * hour + static_cast<double>(set) * rig.schedule.interval_s;
}

}  // namespace starloop
