#pragma once

#include <algorithm>

#include "camera/optics/lens.hpp"

namespace starloop {

/// What a data sheet and a ground calibration say of a camera. This is all that the measuring code is told.
struct CameraSettings {
  int width_px = 1024;
  int height_px = 1024;
  double fov_deg = 20;
  Distortion distortion;
  double aperture_mm = 11;
  double quantum_efficiency = 0.5;
  double full_well_e = 20000;
  int bit_depth = 12;
  /// For stars. The exposure for a body is worked out from its expected brightness.
  double exposure_ms = 200;
  double min_exposure_ms = 0.001;
  bool fisheye = false;
  double readout_ms = 30;
  /// A rolling shutter starts each row this long after the last. An exposure's time is that of the middle row.
  double row_time_us = 0;
};

Lens nominal_lens(const CameraSettings& camera);

/// From the end of one exposure to the start of the next, for any one row.
inline double readout_time(const CameraSettings& camera) {
  return std::max(camera.readout_ms * millisecond, camera.height_px * camera.row_time_us * microsecond);
}

/// Electrons a second for a flux of one photon/s/m^2 on the boresight.
double collecting_area(const CameraSettings& camera);

inline int white_level(const CameraSettings& camera) { return (1 << camera.bit_depth) - 1; }
inline double electrons_per_count(const CameraSettings& camera) { return camera.full_well_e / white_level(camera); }

}  // namespace starloop
