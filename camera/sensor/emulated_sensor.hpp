#pragma once

#include <cstdint>

#include "camera/image/image.hpp"
#include "camera/optics/glare.hpp"
#include "camera/sensor/camera_settings.hpp"

namespace starloop {

/// How the emulated camera departs from its data sheet. None of this reaches the measuring code.
struct SensorSettings {
  double focal_error_percent = 0.3;
  Vector2 principal_offset_px{1.5, -2};
  /// Added to the data sheet's distortion.
  Distortion distortion{.k1 = -0.03, .k2 = 0.01, .p1 = 1e-4, .p2 = -1e-4};
  double blur_px = 0.8;
  /// Light lost in the corners, on top of the cosine law.
  double vignetting_fraction = 0.2;
  GlareSettings glare;
  /// A CCD's time to shift one row, during which its column still collects light.
  double row_shift_us = 0;
  double read_noise_e = 8;
  double dark_current_e_s = 50;
  double response_spread_fraction = 0.01;
  double dark_spread_fraction = 0.2;
  double column_offset_e = 2;
  double hot_pixel_fraction = 1e-4;
  double hot_current_e_s = 10000;
  double black_level_e = 200;
};

/// What is wrong with one frame.
struct Upsets {
  double defocus_px = 0;
  int radiation_hits = 0;
};

/// The lens that the emulated camera really has.
Lens true_lens(const CameraSettings& camera, const SensorSettings& sensor);

/// Turns light into counts. The seed fixes the pixels' pattern, and with the frame number fixes the noise.
class EmulatedSensor {
 public:
  EmulatedSensor(const CameraSettings& camera, const SensorSettings& sensor, std::uint64_t seed);

  Image expose(const Light& light, double exposure, std::uint64_t frame_number, const Upsets& upsets = {});

  /// For light that has passed the lens already: each pixel's photons/s/m^2 of aperture. A CCD's smear is added to it.
  Image read_out(cv::Mat1f& flux, double exposure, std::uint64_t frame_number) const;

 private:
  CameraSettings camera_;
  SensorSettings sensor_;
  Lens lens_;
  std::uint64_t seed_;
  cv::Mat1f response_;
  cv::Mat1f dark_current_;
  cv::Mat1f column_offsets_;
  cv::Mat1f flux_;  // kept between frames to spare the allocation
};

}  // namespace starloop
