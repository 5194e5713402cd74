#include <fmt/core.h>

#include "controller/nodes/node.hpp"

namespace starloop {
namespace {

/// Gives the frame with this number and exposure. The measuring code learns nothing else about its source.
using FrameSource = std::function<Image(std::uint64_t frame, double exposure)>;

FrameSource emulated_source(Link& link, const CameraSettings& camera) {
  const auto setup = link.receive<SensorSetup>();
  return
      [&link, sensor = EmulatedSensor(camera, setup.sensor, setup.seed)](std::uint64_t frame, double exposure) mutable {
        const auto shown = link.receive<LightFrame>();
        if (shown.frame != frame) throw NodeError(fmt::format("frame {} came where {} was due", shown.frame, frame));
        return sensor.expose(shown.light, exposure, frame);
      };
}

}  // namespace

void serve_camera(Link& link) {
  const auto setup = link.receive<CameraSetup>();
  const FrameSource capture = emulated_source(link, setup.camera);
  const Ephemeris ephemeris = load_world(setup.data).ephemeris;
  const StarCatalogue catalogue = load_stars(setup.data);
  Tracker tracker(setup.camera, setup.measure, ephemeris, catalogue);
  link.send(Ready{});

  for (;;) {
    const auto [epoch, first_frame, look] = link.receive<Order>();
    const double exposure =
        exposure_for(setup.camera, apparent_body(ephemeris, look.body, observer_at(ephemeris, epoch, look.estimate)));
    const Image star_frame = capture(first_frame, setup.camera.exposure_ms * millisecond);
    const Image body_frame = capture(first_frame + 1, exposure);

    Measurement measurement{epoch, look.body, 2};
    if (const auto attitude = tracker.measure_attitude(star_frame, look)) {
      measurement.attitude = {pointing_of(attitude->lens, attitude->camera_from_icrf),
                              static_cast<int>(attitude->matches.size()), residual_rms_px(*attitude)};
      const auto sighting = tracker.measure_body(body_frame, exposure, look, *attitude);
      if (sighting) measurement.sighting = *sighting;
      measurement.reason = sighting.reason();
    } else {
      measurement.reason = "no attitude: " + attitude.reason();
    }
    link.send(measurement);
  }
}

}  // namespace starloop
