#include "controller/rig/rig_keys.hpp"

namespace starloop {

Keys keys_of(Distortion& distortion, const std::string& section, std::string_view help) {
  return {
      {section + ".k1", &distortion.k1, {-10, 10}, help},
      {section + ".k2", &distortion.k2, {-100, 100}, "radial distortion, fourth order"},
      {section + ".k3", &distortion.k3, {-1000, 1000}, "radial distortion, sixth order"},
      {section + ".p1", &distortion.p1, {-0.1, 0.1}, "decentring distortion"},
      {section + ".p2", &distortion.p2, {-0.1, 0.1}, "decentring distortion"},
      {section + ".aspect",
       &distortion.aspect,
       {-0.2, 0.2},
       "the focal length down the rows over that along them, less 1"},
      {section + ".skew", &distortion.skew, {-0.2, 0.2}, "the columns' slant"},
  };
}

Keys keys_of(CameraSettings& camera, const std::string& section) {
  return joined({
      {
          {section + ".width_px", &camera.width_px, image_side, "of the image"},
          {section + ".height_px", &camera.height_px, image_side, "of the image"},
          {section + ".fov_deg", &camera.fov_deg, {0.1, 120}, "from the left edge to the right"},
          {section + ".aperture_mm", &camera.aperture_mm, {0.1, 10000}, "diameter"},
          {section + ".quantum_efficiency",
           &camera.quantum_efficiency,
           {0.001, 1},
           "with the lens's losses, over 400 to 700 nm"},
          {section + ".full_well_e", &camera.full_well_e, {100, 1e7}, "the electrons that give the highest count"},
          {section + ".bit_depth", &camera.bit_depth, {8, 16}, "of the counts"},
          {section + ".exposure_ms", &camera.exposure_ms, {0.001, 600000}, "for stars; a body's is worked out"},
          {section + ".min_exposure_ms", &camera.min_exposure_ms, {1e-6, 1000}, "the shortest that the sensor can do"},
          {section + ".readout_ms",
           &camera.readout_ms,
           {0, 60000},
           "with attitude.enabled, the time between exposures"},
          {section + ".row_time_us",
           &camera.row_time_us,
           {0, 1000},
           "a rolling shutter's delay from row to row; 0 for a global one"},
          {section + ".fisheye", &camera.fisheye, {}, "OpenCV's fisheye model, in place of the pinhole"},
      },
      keys_of(camera.distortion, section, "OpenCV's radial distortion, as calibrated"),
  });
}

Keys keys_of(SensorSettings& sensor) {
  return joined({
      {
          {"sensor.focal_error_percent",
           &sensor.focal_error_percent,
           {-8, 8},
           "true focal length against the data sheet's"},
          {"sensor.principal_offset_px",
           &sensor.principal_offset_px,
           {-100, 100},
           "of the optical axis from the image's centre"},
      },
      keys_of(sensor.distortion, "sensor", "OpenCV's radial distortion, added to the camera's"),
      {
          {"sensor.blur_px", &sensor.blur_px, {0.2, 20}, "sigma of the Gaussian point-spread function"},
          {"sensor.vignetting_fraction", &sensor.vignetting_fraction, fraction,
           "lost in the corners, beyond the cosine law"},
          {"sensor.halo_fraction", &sensor.glare.halo_fraction, fraction,
           "of a bright source's light, scattered around it"},
          {"sensor.halo_core_deg",
           &sensor.glare.halo_core_deg,
           {0.01, 30},
           "beyond this the halo falls as the cube of the angle"},
          {"sensor.veil_fraction", &sensor.glare.veil_fraction, fraction, "of that light, spread over the whole image"},
          {"sensor.baffle_deg",
           &sensor.glare.baffle_deg,
           {0.1, 90},
           "glare falls by e for each such angle outside the field"},
          {"sensor.row_shift_us", &sensor.row_shift_us, {0, 1e4}, "a CCD's time to shift a row, which smears columns"},
          {"sensor.read_noise_e", &sensor.read_noise_e, {0, 1e5}, "sigma"},
          {"sensor.dark_current_e_s", &sensor.dark_current_e_s, {0, 1e7}, "mean"},
          {"sensor.response_spread_fraction",
           &sensor.response_spread_fraction,
           {0, 0.3},
           "fixed pattern in the pixels' response"},
          {"sensor.dark_spread_fraction", &sensor.dark_spread_fraction, fraction, "fixed pattern in the dark current"},
          {"sensor.column_offset_e", &sensor.column_offset_e, {0, 1e5}, "fixed pattern in the columns' black level"},
          {"sensor.hot_pixel_fraction", &sensor.hot_pixel_fraction, {0, 0.1}, "of all pixels"},
          {"sensor.hot_current_e_s", &sensor.hot_current_e_s, {0, 1e9}, "their mean extra dark current"},
          {"sensor.black_level_e", &sensor.black_level_e, {0, 1e6}, "added before digitising"},
      },
  });
}

Keys keys_of(MeasureSettings& measure) {
  return {
      {"measure.threshold_sigma", &measure.threshold_sigma, {2, 1000}, "for detecting a spot"},
      {"measure.pointing_sigma_deg",
       &measure.pointing_sigma_deg,
       {0, 30},
       "the pointing error that tracking allows for"},
      {"measure.jitter_arcsec",
       &measure.jitter_arcsec,
       {0, 3600},
       "the turn between exposures that the covariance allows for"},
      {"measure.focal_sigma_percent",
       &measure.focal_sigma_percent,
       {0.001, 9},
       "doubt in the data sheet's focal length"},
      {"measure.earth_optical_depth",
       &measure.bodies.earth_optical_depth,
       {0, 1},
       "assumed by the limb fit; 0 for no air"},
      {"measure.earth_scale_height_km", &measure.bodies.earth_scale_height_km, {1, 50}, "assumed by the limb fit"},
      {"measure.earth_polar_thinning_fraction",
       &measure.bodies.earth_polar_thinning_fraction,
       {0, 0.9},
       "assumed by the limb fit"},
      {"measure.map_coarsening",
       &measure.bodies.map_coarsening,
       {0, 256},
       "how many times coarser the camera's maps are than the bodies' own; 0 for none"},
      {"measure.gamma",
       &measure.bodies.gamma,
       {0, 3},
       "a body's light goes as the counts to this power; 0 is unknown, from 1 to 2.2"},
      {"measure.mask_left_top_px",
       &measure.mask_left_top_px,
       {0, image_side.high},
       "a border to pass over; a bench widens it to hide the frame code"},
      {"measure.mask_right_bottom_px",
       &measure.mask_right_bottom_px,
       {0, image_side.high},
       "the same, on the other two sides"},
  };
}

}  // namespace starloop
