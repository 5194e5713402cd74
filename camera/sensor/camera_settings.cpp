#include "camera/sensor/camera_settings.hpp"

namespace starloop {

Lens nominal_lens(const CameraSettings& camera) {
  return lens_with_fov(camera.width_px, camera.height_px, camera.fov_deg * degree, camera.distortion, camera.fisheye);
}

double collecting_area(const CameraSettings& camera) {
  constexpr double metres_per_mm = 1e-3;
  return pi * square(camera.aperture_mm * metres_per_mm / 2) * camera.quantum_efficiency;
}

}  // namespace starloop
