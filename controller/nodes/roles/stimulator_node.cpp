#include "controller/nodes/platform/platform.hpp"
#include "controller/nodes/roles/capture_server.hpp"
#include "controller/nodes/roles/node.hpp"
#include "ephem/bodies/brightness.hpp"
#include "ephem/core/random.hpp"
#include "ephem/core/stopwatch.hpp"
#include "stimulator/bench/emulated_bench.hpp"
#include "stimulator/calibration/painter.hpp"
#include "stimulator/sky/renderer.hpp"

namespace starloop {
namespace {

void add_false_light(Light& light, const Impairments& impairments, const Lens& lens, Random random) {
  add_false_stars(light, impairments.false_stars, lens, random);
  if (const auto angle = impairments.sun_angle) {
    light.stray.push_back({{std::sin(*angle), 0, std::cos(*angle)}, flux_of_magnitude(sun_magnitude_at_1_au)});
  }
}

class Sky {
 public:
  explicit Sky(const StimulatorSetup& setup)
      : setup_(setup),
        world_(load_world(setup.data)),
        catalogue_(load_stars(setup.data)),
        platform_(platform_of(setup.telescope)) {
    if (platform_->flies()) prepare_surfaces(world_.ephemeris, setup.sky);
  }

  /// A body's exposure at the instant of its stars' sees the same sky, turned a little, so that is rendered only once.
  Light light_of(const TrueScene& scene) {
    if (scene.shot != Shot::body || scene.epoch != rendered_at_) {
      const Lens lens = nominal_lens(scene.shot == Shot::tracker ? setup_.attitude.tracker.camera : setup_.camera);
      rendered_at_ = scene.epoch;
      rendered_from_icrf_ = scene.camera_from_icrf;
      rendered_ = platform_->light_of(scene, {setup_, world_, catalogue_, lens});
      add_false_light(rendered_.light, scene.impairments, lens, {setup_.seed, "false stars", scene.frame});
    }
    return rotated(rendered_.light, scene.camera_from_icrf * rendered_from_icrf_.transpose());
  }

  /// Of the last light.
  double seeing_px() const { return rendered_.seeing_px; }

 private:
  const StimulatorSetup& setup_;
  World world_;
  StarCatalogue catalogue_;
  std::unique_ptr<const Platform> platform_;
  std::optional<Epoch> rendered_at_;
  Matrix3 rendered_from_icrf_ = Matrix3::Identity();
  SkyLight rendered_;
};

[[noreturn]] void shine_on_sensor(Link& link, const StimulatorSetup& setup, Sky& sky) {
  EmulatedSensor sensor(setup.camera, setup.sensor, setup.seed);
  std::optional<EmulatedSensor> tracker;
  if (setup.attitude.enabled)
    tracker.emplace(setup.attitude.tracker.camera, setup.sensor, Random(setup.seed, "star tracker").bits());
  link.send(Ready{});
  for (;;) {
    const auto scene = link.receive<TrueScene>();
    const Stopwatch busy;
    const Light light = sky.light_of(scene);
    Upsets upsets = scene.impairments.upsets;
    upsets.defocus_px = std::hypot(upsets.defocus_px, sky.seeing_px());
    const Image image =
        (scene.shot == Shot::tracker ? tracker.value() : sensor).expose(light, scene.exposure, scene.frame, upsets);
    link.send(Frame{scene.epoch, scene.frame, scene.exposure, image, busy.seconds()});
  }
}

[[noreturn]] void show_on_display(Link& link, const StimulatorSetup& setup, Sky& sky) {
  Devices devices =
      setup.bench.kind == BenchKind::lab
          ? Devices{open_display(setup.bench.monitor), nullptr}
          : emulated_bench(setup.emulated_bench, display_focal_px(setup.bench), setup.camera, setup.sensor, setup.seed);
  Display& display = *devices.display;
  CaptureServer camera(std::move(devices.camera));
  std::optional<Painter> painter;
  link.send(Ready{display.display_facts()});
  for (;;) {
    const Message message = link.receive([&display] { display.attend(); });
    const Stopwatch busy;
    if (const auto* request = std::get_if<CaptureRequest>(&message)) {
      link.send(camera.answer(*request));
    } else if (const auto* prewarp = std::get_if<Prewarp>(&message)) {
      painter.emplace(prewarp->calibration, setup.camera, setup.prewarp);
      link.send(Ready{});
    } else if (const auto* pattern = std::get_if<Pattern>(&message)) {
      display.show(pattern->codes);
      link.send(Shown{});
    } else {
      // Stars must keep their brightness beside a body that outshines them, and a limb must keep its shape.
      const auto& scene = std::get<TrueScene>(message);
      const Clipping clipping = painter.value().paint(
          sky.light_of(scene), scene.exposure, scene.shot == Shot::stars ? Overflow::clip : Overflow::dim, scene.code);
      display.show(painter->picture());
      link.send(Shown{clipping, busy.seconds()});
    }
  }
}

}  // namespace

void serve_stimulator(Link& link) {
  const auto setup = link.receive<StimulatorSetup>();
  Sky sky(setup);
  if (setup.bench.kind == BenchKind::none) shine_on_sensor(link, setup, sky);
  show_on_display(link, setup, sky);
}

}  // namespace starloop
