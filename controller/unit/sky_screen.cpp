#include "controller/unit/sky_screen.hpp"

#include "controller/nodes/bench/calibration_file.hpp"
#include "ephem/bodies/brightness.hpp"
#include "stimulator/sky/renderer.hpp"

namespace starloop {
namespace {

constexpr double patch_radius_over_field = 0.38;

/// A camera whose pixels are the display's.
CameraSettings camera_like(const DisplayFacts& display, const BenchSettings& bench) {
  CameraSettings camera;
  camera.width_px = display.width;
  camera.height_px = display.height;
  camera.fov_deg = 2 * std::atan(display.width / 2.0 / display_focal_px(bench)) / degree;
  if (camera.fov_deg > 120)
    throw InputError("bench.collimator_focal_mm and bench.display_pitch_um make the display over 120 degrees wide");
  return camera;
}

}  // namespace

SkyScreen::SkyScreen(const Rig& rig, const Ephemeris& ephemeris)
    : rig_(rig), ephemeris_(ephemeris), catalogue_(load_stars(rig.data)), display_(open_display(rig.bench.monitor)) {
  if (std::filesystem::exists(rig.bench.calibration)) {
    calibration_ = read_calibration(rig.bench.calibration).calibration;
    require_same_devices(rig, calibration_, facts(), {calibration_.camera.name, format_of(rig.camera)});
    // It was lifted for that camera's sake.
    calibration_.black_code = 0;
    camera_ = rig.camera;
    prewarp_ = rig.prewarp;
  } else {
    camera_ = camera_like(facts(), rig.bench);
    const double scale = display_focal_px(rig.bench) / nominal_lens(camera_).focal_px;
    calibration_ = assumed_calibration(facts(), {"", format_of(camera_)}, scale, rig.screen.gamma);
  }
  prepare_surfaces(ephemeris, rig.sky);
  resize(1, false);
}

double SkyScreen::refresh_period() const {
  constexpr double usual_refresh_hz = 60;
  const double refresh_hz = facts().refresh_hz;
  return 1 / (refresh_hz > 0 ? refresh_hz : usual_refresh_hz);
}

void SkyScreen::resize(double scale, bool is_mirrored) {
  BenchCalibration used = calibration_;
  used.map = resized(used.map, scale, is_mirrored);
  painter_.emplace(used, camera_, prewarp_, Framing::bare);
  exposure_ = painter_->brightest_point(image_centre(nominal_lens(camera_))) * electrons_per_count(camera_) /
              (collecting_area(camera_) * flux_of_magnitude(rig_.screen.white_magnitude));
}

void SkyScreen::show(const SkyView& view) {
  Observer observer = observer_at(ephemeris_, view.epoch, view.state);
  if (!rig_.unit.corrects_aberration) observer.barycentric.velocity.setZero();
  const Scene scene{view.display_from_icrf, observer, view.turn_rate * refresh_period() / exposure_, false,
                    view.has_bodies};
  Light light = render(scene, nominal_lens(camera_), ephemeris_, catalogue_, rig_.sky);
  const double field = rig_.unit.fov_deg * degree;
  if (view.patch) {
    const Vector3 middle = view.display_from_icrf * *view.patch;
    std::erase_if(light.points, [&](const PointLight& star) {
      return angle_between(star.direction, middle) > patch_radius_over_field * field;
    });
  }
  constexpr int any_size = 1000;
  const auto which = static_cast<std::uint64_t>(1e9 * std::abs(view.display_from_icrf(2, 0)));
  add_false_stars(light, view.false_stars, lens_with_fov(any_size, any_size, field),
                  {static_cast<std::uint64_t>(rig_.run.seed), "false stars", which});
  painter_->paint(light, exposure_, Overflow::clip, 0);
  display_->show(painter_->picture());
}

void SkyScreen::darken() { display_->show(cv::Mat1b::zeros(facts().size())); }

}  // namespace starloop
