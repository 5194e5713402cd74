#include "stimulator/api.hpp"

#include "camera/sensor/emulated_sensor.hpp"
#include "ephem/api_data.hpp"
#include "stimulator/sky/renderer.hpp"

namespace starloop::api {

Picture take_picture(const Universe& universe, const EmulatedCamera& camera, const Exposure& exposure) {
  if (std::min(camera.width, camera.height) < 64 || std::max(camera.width, camera.height) > 8192)
    throw InputError("an emulated camera must have 64 to 8192 pixels a side");
  if (!(camera.horizontal_fov >= 0.1 * degree && camera.horizontal_fov <= 120 * degree && exposure.seconds > 0))
    throw InputError(
        "an emulated camera's field must be from 0.1 to 120 degrees, in radians, and its exposure above 0");
  CameraSettings settings;
  settings.width_px = camera.width;
  settings.height_px = camera.height;
  settings.fov_deg = camera.horizontal_fov / degree;
  const auto& [world, stars] = universe.data();
  Scene scene{camera_from_icrf(exposure.pointing)};
  if (exposure.from) scene.observer = observer_at(world.ephemeris, exposure.from->epoch, exposure.from->state);
  const Image image =
      EmulatedSensor(settings, {}, camera.seed)
          .expose(render(scene, nominal_lens(settings), world.ephemeris, stars), exposure.seconds, exposure.number);
  return {camera.width, camera.height, {image.pixels.begin(), image.pixels.end()}, image.white};
}

}  // namespace starloop::api
