#include "controller/rig/attitude.hpp"

#include <fmt/core.h>

#include "controller/rig/rig_keys.hpp"

namespace starloop {
namespace {

constexpr Range drift_time_h{0.01, 1e6};

Keys keys_of(MountSettings& mount, const std::string& section) {
  return in_table(section,
                  {{"boresight", &mount.boresight, {}, "the way to the image's centre, on the body's axes"},
                   {"up", &mount.up, {}, "about the way from there to the first row"},
                   {"sigma_arcsec", &mount.sigma_arcsec, {0, 1800}, "of the fixed error of mounting, on each axis"},
                   {"drift_arcsec", &mount.drift_arcsec, {0, 1800}, "sigma of its drifting error"},
                   {"drift_time_h", &mount.drift_time_h, drift_time_h, "how long that lasts"}});
}

Keys keys_of(GyroSettings& gyros) {
  return {{"gyros.walk_deg_root_h", &gyros.walk_deg_root_h, {1e-6, 10}, "angle random walk"},
          {"gyros.bias_deg_h", &gyros.bias_deg_h, {0, 1000}, "sigma of the fixed bias, on each axis"},
          {"gyros.drift_deg_h", &gyros.drift_deg_h, {0, 100}, "sigma of the drifting bias"},
          {"gyros.drift_time_h", &gyros.drift_time_h, drift_time_h, "how long that lasts"},
          {"gyros.scale_ppm", &gyros.scale_ppm, {0, 20000}, "sigma of the scale error"},
          {"gyros.rate_hz", &gyros.rate_hz, {1, 1000}, "readings a second, during a look's exposures"}};
}

void check_history(const Rig& rig, const EarthOrientation& earth, const Origins& origins) {
  constexpr double slack = 1;
  const auto history = origins.blaming({"attitude.file"}, [&] { return attitude_history(rig.attitude_truth, earth); });
  if (history.empty() ||
      (history.front().epoch - epoch_of_set(rig, 0) < slack && last_epoch(rig) - history.back().epoch < slack))
    return;
  throw origins.error({"attitude.file"},
                      fmt::format("the attitudes run from {} to {} UTC, but the sets from {} to {}",
                                  format_epoch(history.front().epoch, 0), format_epoch(history.back().epoch, 0),
                                  format_epoch(epoch_of_set(rig, 0), 0), format_epoch(last_epoch(rig), 0)));
}

void check_time_for_exposures(const Rig& rig, const Origins& origins) {
  const auto cycle = [](const CameraSettings& camera) {
    return camera.exposure_ms * millisecond + readout_time(camera);
  };
  const StarTrackerSettings& tracker = rig.attitude.tracker;
  if (tracker.enabled && tracker.frames > 1 && tracker.interval_s < cycle(tracker.camera))
    throw origins.error({"star_tracker.interval_s", "star_tracker.exposure_ms"},
                        fmt::format("star_tracker.interval_s must allow {:g} s for an exposure and its readout",
                                    cycle(tracker.camera)));
  const double needed = std::max(
      2 * cycle(rig.camera),
      tracker.enabled ? (tracker.frames - 1) * tracker.interval_s + cycle(tracker.camera) + cycle(rig.camera) : 0);
  if (rig.schedule.interval_s <= needed)
    throw origins.error(
        {"schedule.interval_s"},
        fmt::format("schedule.interval_s must be more than the {:g} s that a look's exposures take", needed));
}

}  // namespace

Keys keys_of(AttitudeSensors& sensors) {
  StarTrackerSettings& tracker = sensors.tracker;
  return joined(
      {{{"attitude.enabled",
         &sensors.enabled,
         {},
         "the spacecraft turns as one body, with gyros and one look in a set; on with attitude.file"}},
       keys_of(sensors.gyros),
       keys_of(sensors.camera_mount, "camera_mount"),
       {{"star_tracker.enabled", &tracker.enabled, {}, "with attitude.enabled, a second camera that sees only stars"},
        {"star_tracker.frames", &tracker.frames, {1, 100}, "before each look"},
        {"star_tracker.interval_s", &tracker.interval_s, {0.001, 3600}, "between them"}},
       keys_of(tracker.camera, "star_tracker"),
       keys_of(sensors.tracker_mount, "tracker_mount")});
}

Keys keys_of(AttitudeTruth& truth) {
  return {
      {"attitude.file", &truth.file, {}, "a CCSDS AEM or a CSV file, which the body follows in place of nav's slews"},
      {"attitude.jitter_arcsec", &truth.jitter_arcsec, {0, 3600}, "RMS of the body's shaking, on each axis"},
      {"attitude.jitter_hz", &truth.jitter_hz, {0.001, 1000}, "the middle of its frequencies"},
      {"attitude.excess_factor",
       &truth.excess_factor,
       {0, 100},
       "the true errors of gyros and mountings, over their sigmas"}};
}

std::vector<AttitudeSample> attitude_history(const AttitudeTruth& truth, const EarthOrientation& earth) {
  constexpr std::size_t largest_file = 256 * megabyte;
  return truth.file.empty() ? std::vector<AttitudeSample>()
                            : read_attitudes(read_text_file(truth.file, largest_file), earth);
}

void settle_attitude(Rig& rig, const EarthOrientation& earth, const Origins& origins) {
  AttitudeSensors& sensors = rig.attitude;
  if (!rig.attitude_truth.file.empty()) sensors.enabled = true;
  if (!sensors.enabled) {
    if (rig.camera.row_time_us > 0)
      throw origins.error({"camera.row_time_us"},
                          "a rolling shutter is allowed for by the gyros, so it needs attitude.enabled");
    return;
  }
  if (rig.telescope.enabled || rig.bench.kind != BenchKind::none)
    throw origins.error({"attitude.enabled", "attitude.file"},
                        "a continuous attitude takes neither a telescope nor a bench");
  for (const auto& [mount, section] :
       {std::pair(&sensors.camera_mount, std::string("camera_mount")), {&sensors.tracker_mount, "tracker_mount"}}) {
    if (cross(mount->boresight.normalized(), mount->up.normalized()).norm() < 0.01)
      throw origins.error({section + ".up", section + ".boresight"},
                          fmt::format("{0}.up must not lie along {0}.boresight, and neither be zero", section));
  }
  if (sensors.tracker.enabled) check_lenses(sensors.tracker.camera, rig.sensor, origins, "star_tracker");
  check_time_for_exposures(rig, origins);
  check_history(rig, earth, origins);
  rig.nav.targets.in_turn = true;
}

}  // namespace starloop
