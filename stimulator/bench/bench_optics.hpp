#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "camera/sensor/emulated_sensor.hpp"
#include "stimulator/bench/processing.hpp"

namespace starloop {

/// The emulated display and collimator. None of this reaches the calibration. A value with a `spread` is off by
/// between half and all of it, either way, as the seed has it.
struct EmulatedBenchSettings {
  /// Below 0, the controller chooses.
  std::int64_t seed = -1;
  int width_px = 2560;
  int height_px = 1440;
  double refresh_hz = 60;
  double white_cd_m2 = 9;
  double gamma = 2.2;
  double gamma_spread = 0.3;
  double contrast = 1000;
  double fill_fraction = 0.8;
  double backlight_fraction = 0.15;
  double flicker_hz = 217;
  double flicker_fraction = 0.2;
  double lag_ms = 12;
  double response_ms = 2;
  double camera_lag_ms = 20;
  double mirror_chance = 0.5;
  double tilt_spread_deg = 0.15;
  double roll_spread_deg = 0.6;
  double keystone_spread_deg = 1;
  double magnification_spread_percent = 1;
  double k1_spread = 0.06;
  double k2_spread = 0.1;
  double decentring_spread = 5e-4;
  double blur_px = 0.4;
  double white_dimming_fraction = 0;
  double vibration_px = 0;
  double drift_px_min = 0;
  Processing processing{};
};

/// Carries a picture from the display, through the collimator and the camera's lens, to the sensor. Every lit pixel of
/// the display is imaged by itself, so its grid and its 256 levels are in the result.
class BenchOptics {
 public:
  /// `display_focal_px` is the data sheets' focal length of the collimator, in the display's pixels.
  BenchOptics(const EmulatedBenchSettings& settings, double display_focal_px, const CameraSettings& camera,
              const SensorSettings& sensor);

  /// Each camera pixel's photons/s/m^2 of aperture.
  void image(const cv::Mat1b& picture, cv::Mat1f& flux);

  /// How far down the display each camera pixel looks, from 0 to 1.
  const cv::Mat1f& scan_positions() const { return scan_positions_; }

 private:
  /// A display pixel that the camera can see.
  struct Emitter {
    std::int32_t corner = 0;   // of its spot, in the padded image
    std::uint16_t across = 0;  // which of the kernels
    std::uint16_t down = 0;
    float white_flux = 0;
  };

  void draw(const cv::Mat1b& picture, std::span<const float> levels, cv::Mat1f& flux);

  Lens lens_;
  GlareSettings glare_;
  double white_dimming_;
  std::vector<float> levels_;  // above black
  cv::Mat1f kernels_;          // a row for each position within a pixel
  cv::Rect seen_;              // the display's pixels that have emitters
  std::vector<Emitter> emitters_;
  cv::Mat1f black_;
  cv::Mat1f scan_positions_;
  // Kept between pictures to spare the allocation.
  cv::Mat1f padded_;
  cv::Mat1f scattered_;
};

}  // namespace starloop
