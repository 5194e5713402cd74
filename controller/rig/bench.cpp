#include "controller/rig/bench.hpp"

#include <fmt/core.h>

#include "camera/devices/frame_code.hpp"
#include "controller/rig/rig_keys.hpp"

namespace starloop {
namespace {

constexpr std::array<std::string_view, 3> bench_kind_names{"none", "emulated", "lab"};
constexpr Range usable_scale{0.25, 16};
constexpr double most_emulated_pixels = 4096.0 * 4096;

void check_prewarp(const Rig& rig, const Origins& origins) {
  const PrewarpSettings& prewarp = rig.prewarp;
  if (prewarp.lens == LensSource::data_sheet) {
    if (prewarp.focal_px == 0) return;
    throw origins.error({"prewarp.focal_px"},
                        "prewarp.focal_px is used only with prewarp.lens = \"measured\"; set one or the other");
  }
  constexpr double most_focal_error = 0.08;
  const Lens nominal = nominal_lens(rig.camera);
  if (std::abs(prewarp.focal_px / nominal.focal_px - 1) > most_focal_error) {
    throw origins.error(
        {"prewarp.focal_px", "prewarp.lens"},
        fmt::format("prewarp.focal_px is {:g}, but must be within 8 % of the {:.0f} that camera.fov_deg gives",
                    prewarp.focal_px, nominal.focal_px));
  }
  if ((prewarp.principal_point_px - image_centre(nominal)).norm() > 0.1 * image_centre(nominal).norm()) {
    throw origins.error({"prewarp.principal_point_px", "prewarp.lens"},
                        "prewarp.principal_point_px must be near the image's centre, counted from the first pixel");
  }
  if (!is_one_to_one(prewarp_lens(rig.camera, prewarp)))
    throw origins.error({"prewarp.k1", "prewarp.k2", "prewarp.k3"}, "the distortion in [prewarp] folds the image over");
}

}  // namespace

std::span<const std::string_view> names_of(BenchKind) { return bench_kind_names; }

Keys keys_of(BenchSettings& bench) {
  return {
      {"bench.kind", choice_of(bench.kind), {}, "a display and collimator before the camera; lab uses real devices"},
      {"bench.calibration", &bench.calibration, {}, "the file that `calibrate` writes and `run` reads"},
      {"bench.monitor", &bench.monitor, {0, 63}, "which one is the display, counted from 0"},
      {"bench.collimator_focal_mm", &bench.collimator_focal_mm, {1, 1e5}, "from its data sheet"},
      {"bench.display_pitch_um", &bench.display_pitch_um, {1, 1e4}, "from one of the display's pixels to the next"},
      {"bench.check", &bench.check, {}, "look for a bump before each run"},
      {"bench.bump_px", &bench.bump_px, {0, 100}, "how far that check lets the stars move, RMS"},
      {"bench.blend_percent", &bench.blend_percent, {0.1, 40}, "a frame with more of another scene is passed over"},
      {"bench.residual_limit_px", &bench.residual_limit_px, {0, 100}, "`calibrate` fails above this RMS"},
      {"bench.brightness_limit_percent",
       &bench.brightness_limit_percent,
       {0, 100},
       "or above this error of brightness"},
  };
}

Keys keys_of(CaptureSettings& capture) {
  return {
      {"capture.driver", choice_of(capture.driver), {}, "of a lab's camera"},
      {"capture.device", &capture.device, {}, "a device file, a pipeline or a GenICam id; empty for the first camera"},
      {"capture.interfaces", choices_of(capture.interfaces), {}, "where GenICam cameras are sought; gige broadcasts"},
      {"capture.pixel_format",
       &capture.pixel_format,
       {},
       "a GenICam one, such as Mono12p or BayerRG8; empty takes the best at camera.bit_depth"},
      {"capture.exposure_ms", &capture.exposure_ms, {0, 2000}, "the camera's real one, for calibrating; 0 finds it"},
      {"capture.gain", &capture.gain, {-100, 1e5}, "in the camera's own unit, which for GenICam is dB"},
      {"capture.frame_rate_hz",
       &capture.frame_rate_hz,
       {0, 1e4},
       "0 leaves it to the driver, which for V4L2 asks for 30"},
      {"capture.timeout_s", &capture.timeout_s, {0.1, 600}, "how long to wait for a frame, or for a scene to show"},
  };
}

Keys keys_of(PrewarpSettings& prewarp) {
  return joined({
      {
          {"prewarp.lens", choice_of(prewarp.lens), {}, "the lens that the camera will appear to have"},
          {"prewarp.focal_px", &prewarp.focal_px, {0, 1e8}, "of the measured lens"},
          {"prewarp.principal_point_px", &prewarp.principal_point_px, {0, image_side.high}, "OpenCV's cx and cy"},
      },
      keys_of(prewarp.distortion, "prewarp", "OpenCV's radial distortion, of the measured lens"),
      {{"prewarp.vignetting_fraction", &prewarp.vignetting_fraction, fraction,
        "its loss in the corners, beyond the cosine law"}},
  });
}

Keys keys_of(EmulatedBenchSettings& bench) {
  return in_table(
      "emulated_bench",
      {
          {"seed",
           &bench.seed,
           {-1, 4294967295},
           "draws each spread; -1 takes the calibration's bench, or else run.seed"},
          {"width_px", &bench.width_px, image_side, "of the display"},
          {"height_px", &bench.height_px, image_side, "of the display"},
          {"refresh_hz", &bench.refresh_hz, {10, 1000}, "it scans from the top down"},
          {"white_cd_m2", &bench.white_cd_m2, {0, 1e4}, "through any filter"},
          {"gamma", &bench.gamma, {1, 3}, "of its response"},
          {"gamma_spread", &bench.gamma_spread, {0, 0.5}, "a value is off by between half and all of its spread"},
          {"contrast", &bench.contrast, {10, 1e7}, "white over black"},
          {"fill_fraction", &bench.fill_fraction, fraction, "the lit share of a pixel"},
          {"backlight_fraction",
           &bench.backlight_fraction,
           {0, 0.9},
           "how much dimmer it gets, in bands and at the edges"},
          {"flicker_hz", &bench.flicker_hz, {1, 1e5}, "of the backlight"},
          {"flicker_fraction", &bench.flicker_fraction, fraction, "its amplitude"},
          {"lag_ms", &bench.lag_ms, {0, 5000}, "from a refresh to the start of the scan"},
          {"response_ms", &bench.response_ms, {0, 100}, "a pixel's time constant"},
          {"camera_lag_ms", &bench.camera_lag_ms, {0, 5000}, "from the end of an exposure to the frame's arrival"},
          {"mirror_chance", &bench.mirror_chance, fraction, "that the picture is flipped"},
          {"tilt_spread_deg", &bench.tilt_spread_deg, {0, 20}, "of the collimator against the camera, on each axis"},
          {"roll_spread_deg", &bench.roll_spread_deg, {0, 180}, "about the boresight"},
          {"keystone_spread_deg", &bench.keystone_spread_deg, {0, 10}, "of the display against the collimator"},
          {"magnification_spread_percent", &bench.magnification_spread_percent, {0, 50}, "against the data sheets"},
          {"k1_spread", &bench.k1_spread, {0, 0.5}, "the collimator's radial distortion"},
          {"k2_spread", &bench.k2_spread, {0, 1}, "the same, fourth order"},
          {"decentring_spread", &bench.decentring_spread, {0, 0.01}, "its p1 and p2"},
          {"blur_px", &bench.blur_px, {0, 6}, "its sigma, in the camera's pixels"},

          {"white_dimming_fraction",
           &bench.white_dimming_fraction,
           {0, 0.9},
           "how much dimmer it is when all white, as an OLED is"},
          {"vibration_px",
           &bench.vibration_px,
           {0, 2},
           "sigma of the picture's shift from frame to frame, on each axis"},
          {"drift_px_min", &bench.drift_px_min, {0, 100}, "how fast the picture creeps"},
          {"camera_gamma", &bench.processing.gamma, {1, 3}, "the light goes as the camera's counts to this power"},
          {"camera_black_clip_fraction",
           &bench.processing.black_clip_fraction,
           {0, 0.5},
           "of its range, which it takes for black"},
          {"camera_limited_range",
           &bench.processing.is_limited_range,
           {},
           "its counts run from 16 to 235, as video's do"},
          {"camera_jpeg_quality", &bench.processing.jpeg_quality, {0, 100}, "of its MJPEG; 0 for none"},
      });
}

void check_bench(const Rig& rig, const Origins& origins) {
  if (rig.bench.kind == BenchKind::none) return;
  const CameraSettings& camera = rig.camera;
  if (std::min(camera.width_px, camera.height_px) < smallest_code_window_px) {
    throw origins.error(
        {"camera.width_px", "camera.height_px"},
        fmt::format("on a bench the camera needs {} pixels each way, for the frame code", smallest_code_window_px));
  }
  const double scale = display_focal_px(rig.bench) / nominal_lens(camera).focal_px;
  if (scale < usable_scale.low || scale > usable_scale.high) {
    throw origins.error(
        {"bench.collimator_focal_mm", "bench.display_pitch_um", "camera.fov_deg"},
        fmt::format("the collimator gives {:.3g} display pixels to a camera pixel, but that must be from {} to {}",
                    scale, usable_scale.low, usable_scale.high));
  }
  check_prewarp(rig, origins);
  for (const Fault& fault : rig.faults) {
    if (fault.kind != FaultKind::sun_blinding && fault.kind != FaultKind::defocus &&
        fault.kind != FaultKind::radiation_hits)
      continue;
    throw origins.error({"faults." + fault.name + ".start_h", "bench.kind"},
                        fmt::format("a display cannot show the fault {}", name_of(fault.kind)));
  }
  if (rig.bench.kind == BenchKind::emulated) {
    if (rig.emulated_bench.processing.jpeg_quality > 0 && camera.bit_depth != 8)
      throw origins.error({"emulated_bench.camera_jpeg_quality"}, "MJPEG needs camera.bit_depth = 8");
    if (1.0 * rig.emulated_bench.width_px * rig.emulated_bench.height_px <= most_emulated_pixels) return;
    throw origins.error({"emulated_bench.width_px"}, "the emulated display may have at most 4096 x 4096 pixels");
  }
  if (rig.capture.driver == CaptureDriver::gstreamer && rig.capture.device.empty())
    throw origins.error({"capture.driver"}, "capture.device must give a GStreamer pipeline that ends in appsink");
  if (rig.capture.driver == CaptureDriver::genicam && rig.capture.interfaces.empty())
    throw origins.error({"capture.interfaces"}, "capture.interfaces must name at least one");
}

}  // namespace starloop
