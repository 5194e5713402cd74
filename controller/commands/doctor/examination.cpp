#include "controller/commands/doctor/examination.hpp"

#include <fmt/core.h>

#include "controller/nodes/bench/bus_devices.hpp"
#include "controller/nodes/bench/calibration_file.hpp"
#include "controller/page/table.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 3> health_names{"ok", "warning", "failed"};

Diagnosis unless(bool is_amiss, const Diagnosis& diagnosis) {
  return is_amiss ? diagnosis : Diagnosis{diagnosis.check, Health::ok, diagnosis.finding};
}

Diagnosis display_health(const DisplayFacts& display) {
  const std::string rate = display.refresh_hz > 0 ? fmt::format(" at {:g} Hz", display.refresh_hz) : "";
  std::string advice =
      display.has_vsync ? "" : "Turn vsync on in the graphics driver, or more frames will be torn and passed over. ";
  if (display.may_be_scaled)
    advice += "The picture may be resampled: use the panel's own resolution, with the desktop's scaling at 100 %.";
  return unless(!advice.empty(), {"display", Health::warning,
                                  fmt::format("{}, {} x {}{}, {} vsync", display.name, display.width, display.height,
                                              rate, display.has_vsync ? "with" : "without"),
                                  std::string(trim(advice))});
}

Diagnosis camera_health(const CameraFacts& camera) {
  return {"camera", Health::ok,
          fmt::format("{}, {} x {}, {} bits", camera.name, camera.format.width, camera.format.height,
                      camera.format.bit_depth)};
}

Diagnosis exposure_health(const LightSurvey& light, const Controls& wanted, const DisplayFacts& display) {
  constexpr double dimmest_white = 0.5;
  constexpr std::size_t fewest_codes = 220;
  const auto& [exposure, gain] = light.controls;
  Diagnosis diagnosis{"exposure", Health::warning,
                      fmt::format("{}{}; white fills {:.0f} % of the camera's range",
                                  exposure ? figure_text(*exposure / millisecond) + " ms" : "cannot be set",
                                  gain ? fmt::format(", gain {:g}", *gain) : "", 100 * light.white_share)};
  const bool is_fixed = wanted.exposure && exposure;
  if (light.white_share < dimmest_white) {
    diagnosis.advice =
        is_fixed
            ? "Lengthen capture.exposure_ms, or set it to 0."
            : "Brighten the display, open the lens, or raise the gain. A lower frame rate allows a longer exposure.";
  } else if (exposure && display.refresh_hz > 0 && *exposure * display.refresh_hz < 0.99) {
    diagnosis.advice = "That is less than one refresh of the display. Dim it with a neutral filter.";
  } else if (light.response.size() < fewest_codes) {
    diagnosis.advice = fmt::format(
        "The display's levels above {} saturate. {}", light.response.size() - 1,
        is_fixed ? "Shorten capture.exposure_ms, or set it to 0." : "Dim it with a filter, or lower the gain.");
  }
  return unless(!diagnosis.advice.empty(), diagnosis);
}

Diagnosis black_health(const LightSurvey& light) {
  constexpr double brightest_black = 0.01;
  if (light.black_code > 0) {
    return {"black", Health::warning,
            fmt::format("the camera clips it, so the display's black is lifted to level {}", light.black_code),
            "That adds noise, and under the real sky faint stars would be lost. Raise the camera's black level."};
  }
  if (!light.black_fraction) return {"black", Health::ok, "not measured, since the exposure cannot be shortened"};
  return unless(*light.black_fraction > brightest_black,
                {"black", Health::warning, figure_text(100 * *light.black_fraction, 2) + " % of white",
                 "Faint stars will drown. Shut out the room's light, or use a display with more contrast."});
}

Diagnosis linearity_health(const CameraCurve& curve) {
  if (curve.gamma == 1) return {"linearity", Health::ok, "the camera's counts follow the light"};
  return {"linearity", Health::warning,
          fmt::format("the camera has a gamma of {:.2f}, which a calibration undoes", curve.gamma),
          "Turn its gamma off if you can: sharpening and denoising often come with it, and cannot be undone."};
}

Diagnosis range_health(const CameraCurve& curve, const CameraFacts& camera) {
  constexpr double nearly_whole = 0.98;
  const int white = (1 << camera.format.bit_depth) - 1;
  return unless(
      curve.ceiling_below(white) < nearly_whole * white,
      {"range", Health::warning, fmt::format("the camera saturates at {} of {}", curve.ceiling_below(white), white),
       "A calibration allows for that. A grey or raw format, in place of video's, would use the whole range."});
}

Diagnosis rounding_health(const LightSurvey& light) {
  return unless(
      light.rounding() > 0,
      {"rounding", Health::warning,
       fmt::format("the noise is {:.2f} counts{}", light.noise,
                   light.is_compressed ? ", and the frames are compressed" : ""),
       light.is_compressed ? "Compression moves stars and hides faint ones. Choose an uncompressed format, at a lower "
                             "frame rate if need be."
                           : "Faint light is rounded away. Use more bits, or raise the gain and dim the display."});
}

Diagnosis dimming_health(const LightSurvey& light) {
  constexpr double noticed = 0.08;
  return unless(
      std::abs(light.white_dimming) > noticed,
      {"dimming", Health::warning,
       fmt::format("a white display has {:.0f} % of a small patch's brightness", 100 * (1 - light.white_dimming)),
       "Stars are calibrated on patches, but a large body will be off by a share of this. Lower the display's "
       "brightness, or turn off its power saving and local dimming."});
}

Diagnosis motion_health(const Motion& motion) {
  return unless(
      !motion.is_steady(),
      {"vibration", Health::warning,
       fmt::format("the picture moves {:.3f} px from frame to frame{}", motion.vibration_px,
                   motion.drift_px_min > 0 ? fmt::format(", and drifts {:.2f} px a minute", motion.drift_px_min) : ""),
       "A run measures this in each frame and takes it out, but not the blur that it makes. Stiffen the mounts, "
       "keep fans and pumps off the table, and let the bench warm up."});
}

Diagnosis flicker_health(const LightSurvey& light) {
  constexpr double noticed = 0.015;
  constexpr double harmful = 0.1;
  return unless(light.flicker > noticed, {"flicker", light.flicker > harmful ? Health::failed : Health::warning,
                                          fmt::format("{:.1f} % RMS from frame to frame", 100 * light.flicker),
                                          "Run the backlight at full brightness and dim it with a filter, or make "
                                          "capture.exposure_ms a whole number of its periods."});
}

Diagnosis latency_health(const LightSurvey& light, const Rig& rig) {
  const double period = rig.schedule.interval_s / rig.run.time_warp;
  // Each of a set's two frames waits for the display, and for its drawing and measuring.
  const double needed = 3 * light.slowest_latency;
  return unless(rig.run.clock == Clock::real_time && period < needed,
                {"latency", Health::failed,
                 fmt::format("{} ms from display to camera, and {} ms at worst; a frame every {} ms",
                             figure_text(light.latency / millisecond), figure_text(light.slowest_latency / millisecond),
                             figure_text(light.frame_period / millisecond)),
                 fmt::format("A set needs about {:.2f} s. Lower run.time_warp to {:.0f}.", needed,
                             std::floor(rig.schedule.interval_s / needed))});
}

Diagnosis focus_health(const GeometrySurvey& geometry) {
  constexpr double soft_px = 1.6;
  constexpr double useless_px = 3;
  return unless(
      geometry.blur_px > soft_px,
      {"focus", geometry.blur_px > useless_px ? Health::failed : Health::warning,
       fmt::format("the blur's sigma is {:.2f} px", geometry.blur_px),
       "Leave the camera focused at infinity, and move the display along the collimator's axis until this is near 1."});
}

Diagnosis coverage_health(const GeometrySurvey& geometry, const Rig& rig, const DisplayFacts& display) {
  constexpr double enough = 0.9;
  const cv::Size camera(rig.camera.width_px, rig.camera.height_px);
  const double share = geometry.window.area() / static_cast<double>(camera.area());
  const double scale = scale_of(geometry.map);
  const double fit = std::min(display.width / (scale * camera.width), display.height / (scale * camera.height));
  const Vector2 centre =
      to_camera(geometry.map, Vector2(display.width, display.height) / 2) - Vector2(camera.width, camera.height) / 2;
  std::string advice = "The collimator's aperture may be cutting the field off: bring the camera closer to it.";
  if (fit < 1) {
    advice = fmt::format("The display is too small for the field. A collimator {:.0f} % shorter would fill it.",
                         std::ceil(100 * (1 - fit)));
  } else if (centre.cwiseAbs().maxCoeff() > (fit - 1) * std::min(camera.width, camera.height) / 2) {
    advice = fmt::format(
        "The display's centre is {:.0f} px right of the picture's and {:.0f} px below it. Turn the camera toward it.",
        centre.x(), centre.y());
  }
  return unless(share < enough,
                {"coverage", Health::warning,
                 fmt::format("the display fills {:.0f} % of the field, with {:.2f} of its pixels to a camera pixel",
                             100 * share, scale),
                 advice});
}

Diagnosis calibration_health(const BenchPorts& bench, const Rig& rig, const Result<BenchCalibration>& calibration) {
  const std::string advice = "Run `starloop calibrate` on this rig.";
  if (!calibration) return {"calibration", Health::failed, calibration.reason(), advice};
  if (const auto other = mismatch(*calibration, bench.display.display_facts(), bench.camera.camera_facts()))
    return {"calibration", Health::failed, other->reason, advice};
  const Drift drift = measure_drift(bench, sheet_of(rig), *calibration);
  if (const auto excess = excess_of(drift, rig.bench.bump_px))
    return {"calibration", Health::failed, "the bench has changed: " + excess->reason, advice};
  return {"calibration", Health::ok,
          fmt::format("test stars are {} px RMS from their places", figure_text(drift.shift_px_rms, 2))};
}

Diagnosis lens_health(const PrewarpSettings& prewarp) {
  if (prewarp.lens == LensSource::measured) return {"lens", Health::ok, "the pre-warp assumes the measured lens"};
  return {"lens", Health::warning,
          "the pre-warp assumes the data sheet's lens, which hides the camera's own distortion",
          "Give the camera's measured lens in [prewarp]."};
}

/// For when the display has failed, so that one visit finds the faults of both.
Diagnosis lone_camera_health(const Rig& rig, const LoopHooks& hooks) {
  const Ephemeris ephemeris = load_world(rig.data).ephemeris;
  Loop loop(rig, ephemeris, std::nullopt, false, hooks);
  return camera_health(BusDevices(loop, rig).ports().camera.camera_facts());
}

Result<BenchCalibration> calibration_of(Rig& rig) {
  try {
    const std::optional<CalibrationFile> file = adopt_calibration(rig);
    if (file) return file->calibration;
    return Failure{rig.bench.calibration.empty() ? "the rig names none"
                                                 : rig.bench.calibration.string() + " does not exist"};
  } catch (const InputError& error) {
    if (rig.emulated_bench.seed < 0) rig.emulated_bench.seed = rig.run.seed;
    return Failure{error.what()};
  }
}

void examine_optics(const BenchPorts& bench, const Rig& rig, const Result<BenchCalibration>& calibration,
                    const std::function<void(const Diagnosis&)>& report) {
  const BenchSheet sheet = sheet_of(rig);
  std::string stage = "exposure";
  try {
    const LightSurvey light = survey_light(bench, sheet.controls);
    for (const Diagnosis& diagnosis :
         {exposure_health(light, sheet.controls, bench.display.display_facts()), black_health(light),
          linearity_health(light.curve), range_health(light.curve, bench.camera.camera_facts()), rounding_health(light),
          dimming_health(light), flicker_health(light), latency_health(light, rig)})
      report(diagnosis);
    stage = "focus";
    const GeometrySurvey geometry = survey_geometry(bench, light, scale_of(sheet));
    report(focus_health(geometry));
    report(motion_health(geometry.motion));
    report(coverage_health(geometry, rig, bench.display.display_facts()));
  } catch (const BenchError& error) {
    return report({stage, Health::failed, error.finding(), error.advice()});
  }
  report(lens_health(rig.prewarp));
  report(calibration_health(bench, rig, calibration));
}

}  // namespace

std::span<const std::string_view> names_of(Health) { return health_names; }

bool examine_bench(Rig rig, const LoopHooks& hooks, const std::function<void(const Diagnosis&)>& report) {
  const Result<BenchCalibration> calibration = calibration_of(rig);
  const auto attempt = [&report](const char* check, const char* advice, const auto& job) {
    try {
      job();
      return true;
    } catch (const DeviceError& error) {
      report({check, Health::failed, error.what(), advice});
    } catch (const NodeError& error) {
      report({check, Health::failed, error.what(), advice});
    }
    return false;
  };
  const char* camera_advice = "Check its cable, and the rig's [capture] and [camera].";
  const Ephemeris ephemeris = load_world(rig.data).ephemeris;
  std::optional<Loop> loop;
  if (!attempt("display", "Check its cable, and the rig's bench.monitor.",
               [&] { loop.emplace(rig, ephemeris, std::nullopt, true, hooks); })) {
    if (rig.bench.kind == BenchKind::lab && rig.nodes.camera_command.empty() && !rig.nodes.await_camera)
      attempt("camera", camera_advice, [&] { report(lone_camera_health(rig, hooks)); });
    return false;
  }
  report(display_health(loop->display().value()));
  return attempt("camera", camera_advice, [&] {
    BusDevices devices(*loop, rig);
    report(camera_health(devices.ports().camera.camera_facts()));
    examine_optics(devices.ports(), rig, calibration, report);
  });
}

}  // namespace starloop
